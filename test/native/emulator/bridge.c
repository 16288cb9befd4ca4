// Loaded into Node: calls machine code in Bochs as if it ran here. One thread at a time may. protocol.h has the rules.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "protocol.h"

// With more frames than this in use, checking them costs more than fetching them again.
enum { MOST_KEPT = 96 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int disk, commands, output;
static char (*pages)[PAGE];
static Message *message;
// The page that each frame holds.
static char *addresses[FRAMES];
static int frame_count;

// Instructions that have been replaced by int3, to see whether their forms ever run. See coverage.cjs.
typedef struct {
  char *address, byte, form[80];
} Breakpoint;
static Breakpoint *breakpoints;
static int breakpoint_count;
static FILE *executed;

// Ends the process by the signal that it would have got. Node's own handlers would hide that.
static void fail(int signal_number, const char *what, uint64_t detail, uint64_t address) {
  fprintf(stderr, "emulator: %s %#lx, at %#lx\n", what, detail, address);
  signal(signal_number, SIG_DFL);
  raise(signal_number);
  _exit(1);
}

// Copying through the kernel reports a page that cannot be read, where memcpy would crash.
static int fetch(const char *page, int place) { return pwrite(disk, page, PAGE, (off_t)place * PAGE) == PAGE; }

// Only the bytes that the code has changed are written, as other threads may have changed others.
static void take_changes(void) {
  for (int k = 0; k < message->count; k++) {
    char *page = addresses[message->frames[k]], *before = pages[SHADOWS + message->frames[k]], *now = pages[OUTBOX + k];
    for (int byte = 0; byte < PAGE; byte++)
      if (before[byte] != now[byte]) page[byte] = before[byte] = now[byte];
  }
  message->count = 0;
}

static void list_outdated(void) {
  if (frame_count > MOST_KEPT) {
    message->count = ALL;
    frame_count = 0;
  }
  for (int frame = 0; frame < frame_count; frame++) {
    if (!addresses[frame]) continue;
    if (fetch(addresses[frame], OUTBOX) && memcmp(pages[OUTBOX], pages[SHADOWS + frame], PAGE) == 0) continue;
    addresses[frame] = NULL;
    message->frames[message->count++] = frame;
  }
}

static int supply(uint64_t address, uint64_t instruction) {
  Dl_info library;
  message->values[1] = dladdr((void *)address, &library) != 0;
  if (message->values[1] && address == instruction && strstr(library.dli_fname, "koffi")) return CALLBACK;
  if (frame_count == FRAMES) fail(SIGABRT, "one call has used all the frames:", FRAMES, instruction);
  addresses[frame_count] = (char *)(address & -PAGE);
  if (!fetch(addresses[frame_count], SHADOWS + frame_count)) fail(SIGSEGV, "there is no page at", address, instruction);
  return frame_count++;
}

void log_forms(const char *path) { executed = executed ?: fopen(path, "ae"); }

void watch(char *address, const char *form) {
  pthread_mutex_lock(&lock);
  breakpoints = reallocarray(breakpoints, breakpoint_count + 1, sizeof *breakpoints);
  Breakpoint *added = &breakpoints[breakpoint_count++];
  *added = (Breakpoint){address, *address};
  snprintf(added->form, sizeof added->form, "%s", form);
  *address = 0xcc;
  pthread_mutex_unlock(&lock);
}

// For code that is about to be unmapped.
void unwatch(char *start, size_t length) {
  pthread_mutex_lock(&lock);
  for (int k = breakpoint_count; k--;)
    if ((size_t)(breakpoints[k].address - start) < length) breakpoints[k] = breakpoints[--breakpoint_count];
  pthread_mutex_unlock(&lock);
}

// Logs the instruction's form, and puts back all the instructions of that form.
static void take_breakpoint(char *address) {
  int found = 0;
  while (found < breakpoint_count && breakpoints[found].address != address) found++;
  if (found == breakpoint_count) fail(SIGTRAP, "unexpected byte", 0xcc, (uint64_t)address);
  Breakpoint reached = breakpoints[found];
  fprintf(executed, "%s\n", reached.form);
  fflush(executed);
  for (int k = breakpoint_count; k--;) {
    if (strcmp(breakpoints[k].form, reached.form) != 0) continue;
    void *page = (void *)((uint64_t)breakpoints[k].address & -PAGE);
    mprotect(page, PAGE, PROT_READ | PROT_WRITE);
    *breakpoints[k].address = breakpoints[k].byte;
    mprotect(page, PAGE, PROT_READ | PROT_EXEC);
    breakpoints[k] = breakpoints[--breakpoint_count];
  }
}

static void resume(void) {
  char text[PAGE];
  if (write(commands, "c\n", 2) != 2) fail(SIGABRT, "Bochs does not listen: error", errno, 0);
  for (;;) {
    ssize_t length = read(output, text, sizeof text);
    if (length > 0 && memchr(text, BELL, length)) return;
    if (length == 0 || (length < 0 && errno != EINTR)) fail(SIGABRT, "Bochs has ended: error", errno, 0);
  }
}

int emulate(uint64_t address, uint64_t argument) {
  pthread_mutex_lock(&lock);
  message->address = address;
  message->values[0] = argument;
  message->values[1] = (uint64_t)__builtin_thread_pointer();
  list_outdated();
  for (;;) {
    resume();
    take_changes();
    if (message->kind == READY) break;
    if (message->kind == BROKEN) fail(SIGILL, "exception or broken rule", message->values[0], message->address);
    if (message->kind == MISSING) message->values[0] = supply(message->address, message->values[0]);
    if (message->kind == BREAKPOINT) take_breakpoint((char *)message->address);
    if (message->kind == CALL) {
      double *values = (double *)message->values;
      values[0] = ((double (*)(double, double))message->address)(values[0], values[1]);
    }
    if (message->kind == BREAKPOINT || message->kind == CALL) list_outdated();
  }
  int result = message->values[0];
  pthread_mutex_unlock(&lock);
  return result;
}

// Starts Bochs, which ends when this process does. `enabled` is the guest's XCR0.
void boot(const char *settings, const char *disk_path, int enabled) {
  int input_pipe[2], output_pipe[2];
  size_t size = (size_t)DISK_PAGES * PAGE;
  disk = open(disk_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (ftruncate(disk, size) || pipe2(input_pipe, O_CLOEXEC) || pipe2(output_pipe, O_CLOEXEC))
    fail(SIGABRT, "cannot make the disk or the pipes: error", errno, 0);
  pages = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, disk, 0);
  message = (Message *)pages[MAILBOX];

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input_pipe[0], 0);
  posix_spawn_file_actions_adddup2(&actions, output_pipe[1], 1);
  posix_spawn_file_actions_adddup2(&actions, output_pipe[1], 2);
  char *command[] = {"setpriv", "--pdeathsig", "KILL", "bochs", "-q", "-rc", "/dev/stdin", "-f", (char *)settings, NULL};
  char *environment[] = {"TERM=vt100", "PATH=/usr/local/bin:/usr/bin:/bin", NULL};
  int error = posix_spawnp(NULL, command[0], &actions, NULL, command, environment);
  if (error) fail(SIGABRT, "cannot start Bochs: error", error, 0);
  close(input_pipe[0]);
  close(output_pipe[1]);
  commands = input_pipe[1];
  output = output_pipe[0];
  resume();
  message->values[0] = enabled;
  resume();
}
