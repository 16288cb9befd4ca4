// Runs the process's machine code in Bochs, with no operating system. protocol.h has the rules.
#include "protocol.h"

#define HIGH 0xffffffff80000000
#define PHYSICAL(pointer) ((uint64_t)(pointer) - HIGH)

enum { ENTRIES = 512, PRESENT = 1, WRITABLE = 2, USER = 4, DIRTY = 0x40, TABLES = 4096 };
// Libraries' pages are marked as the user's. With this bit of CR4, a jump to one faults, so each call can be checked.
enum { SMEP = 1 << 20, FS_BASE = 0xc0000100 };

typedef uint64_t Page[ENTRIES] __attribute__((aligned(PAGE)));
typedef struct {
  uint64_t rip;
} Interrupted;

static uint64_t *const root = (uint64_t *)(HIGH + 0x1000);
static Page frames[FRAMES], tables[TABLES];
// The entry that maps each frame.
static uint64_t *entries[FRAMES];
static int frame_count, table_count;
static uint64_t callee;
static char is_callback;
static Message message;
char has_avx512;

int enter(uint64_t argument, uint64_t address);
uint64_t call_doubles(uint64_t a, uint64_t b, uint64_t address);
extern char host_function[], exceptions[];

static void out(uint16_t port, uint8_t value) { asm volatile("outb %0, %1" ::"a"(value), "d"(port)); }

static void await_disk(void) {
  for (uint8_t status = 0x80; status & 0x80;) asm volatile("inb %1, %0" : "=a"(status) : "d"((uint16_t)0x1f7));
}

// By ATA's programmed input and output.
static void transfer(int writes, void *data, int page, int sectors) {
  uint32_t first = page * (PAGE / SECTOR);
  await_disk();
  out(0x1f6, 0xe0);
  out(0x1f2, sectors);
  for (int k = 0; k < 3; k++) out(0x1f3 + k, first >> 8 * k);
  out(0x1f7, writes ? 0x30 : 0x20);
  while (sectors--) {
    uint64_t words = SECTOR / 4;
    await_disk();
    if (writes) asm volatile("rep outsl" : "+S"(data), "+c"(words) : "d"(0x1f0) : "memory");
    else asm volatile("rep insl" : "+D"(data), "+c"(words) : "d"(0x1f0) : "memory");
  }
}

static void ask(enum Request kind, uint64_t address, uint64_t a, uint64_t b) {
  message.kind = kind;
  message.address = address;
  message.values[0] = a;
  message.values[1] = b;
  transfer(1, &message, MAILBOX, 1);
  out(0xe9, BELL);
  asm volatile("xchg %bx, %bx");
  transfer(0, &message, MAILBOX, 1);
}

static void flush_translations(void) { asm volatile("mov %0, %%cr3" ::"r"(PHYSICAL(root)) : "memory"); }

static void forget_pages(void) {
  for (int k = 0; k < ENTRIES / 2; k++) root[k] = 0;
  frame_count = table_count = 0;
}

// Asks for something that lets the host see or change the memory.
static void yield(enum Request kind, uint64_t address, uint64_t a, uint64_t b) {
  message.count = 0;
  for (int frame = 0; frame < frame_count; frame++) {
    if (!entries[frame] || !(*entries[frame] & DIRTY)) continue;
    if (message.count == BATCH) ask(CHANGED, 0, 0, 0);
    *entries[frame] &= ~DIRTY;
    transfer(1, frames[frame], OUTBOX + message.count, PAGE / SECTOR);
    message.frames[message.count++] = frame;
  }
  ask(kind, address, a, b);
  if (message.count == ALL) forget_pages();
  for (int k = 0; k < message.count; k++) {
    *entries[message.frames[k]] = 0;
    entries[message.frames[k]] = 0;
  }
  flush_translations();
}

void broken(uint64_t rule, uint64_t address) {
  message.count = 0;
  ask(BROKEN, address, rule, 0);
}

void lost_register(void) { broken(LOST_REGISTER, 0); }

// Without vzeroupper, the host's SSE code would be slow.
static void check_upper_halves(uint64_t address) {
  uint32_t in_use;
  asm volatile("xgetbv" : "=a"(in_use) : "c"(1) : "rdx");
  if (in_use & 0x44) broken(DIRTY_UPPER_HALVES, address);
}

static void toggle_library_guard(void) {
  asm volatile("mov %%cr4, %%rax; xor %0, %%rax; mov %%rax, %%cr4" ::"i"(SMEP) : "rax", "memory");
}

uint64_t call_host(uint64_t a, uint64_t b, uint64_t *stack) {
  if ((uint64_t)stack % 16 != 8) broken(MISALIGNED_CALL, *stack);
  check_upper_halves(*stack);
  if (is_callback) {
    yield(CALL, callee, a, b);
    return message.values[0];
  }
  toggle_library_guard();
  uint64_t result = call_doubles(a, b, callee);
  toggle_library_guard();
  return result;
}

static uint64_t *entry_for(uint64_t address) {
  uint64_t *table = root;
  for (int shift = 39;; shift -= 9) {
    uint64_t *entry = &table[(address >> shift) % ENTRIES];
    if (shift == 12) return entry;
    if (!*entry) {
      void *fresh = tables[table_count++];
      uint64_t words = ENTRIES;
      *entry = PHYSICAL(fresh) | PRESENT | WRITABLE | USER;
      asm volatile("rep stosq" : "+D"(fresh), "+c"(words) : "a"(0) : "memory");
    }
    table = (uint64_t *)(HIGH + (*entry & -PAGE));
  }
}

__attribute__((interrupt)) static void on_page_fault(Interrupted *interrupted, uint64_t code) {
  uint64_t address;
  asm volatile("mov %%cr2, %0" : "=r"(address));
  message.count = 0;
  if (!(code & PRESENT)) ask(MISSING, address, interrupted->rip, 0);
  int frame = message.values[0], is_library = message.values[1];
  if (code & PRESENT || frame == CALLBACK) {
    is_callback = !(code & PRESENT);
    callee = address;
    interrupted->rip = (uint64_t)host_function;
    return;
  }
  transfer(0, frames[frame], SHADOWS + frame, PAGE / SECTOR);
  entries[frame] = entry_for(address);
  *entries[frame] = PHYSICAL(frames[frame]) | PRESENT | WRITABLE | (is_library ? USER : 0);
  if (frame == frame_count) frame_count++;
}

__attribute__((interrupt)) static void on_breakpoint(Interrupted *interrupted) {
  yield(BREAKPOINT, --interrupted->rip, 0, 0);
}

static void handle_exceptions(void) {
  static uint64_t gates[32][2];
  for (int k = 0; k < 32; k++) {
    uint64_t at = k == 3 ? (uint64_t)on_breakpoint : k == 14 ? (uint64_t)on_page_fault : (uint64_t)(exceptions + 16 * k);
    gates[k][0] = (at & 0xffff) | 24 << 16 | 0x8eull << 40 | at >> 16 << 48;
    gates[k][1] = at >> 32;
  }
  struct __attribute__((packed)) {
    uint16_t limit;
    void *base;
  } table = {sizeof gates - 1, gates};
  asm volatile("lidt %0" ::"m"(table) : "memory");
}

void start(void) {
  handle_exceptions();
  forget_pages();
  flush_translations();
  toggle_library_guard();
  // The first reply says which registers to enable, as an operating system would.
  yield(READY, 0, 0, 0);
  asm volatile("xsetbv" ::"a"(message.values[0]), "c"(0), "d"(0));
  has_avx512 = message.values[0] >> 7;
  for (int result = 0;;) {
    yield(READY, 0, result, 0);
    uint64_t address = message.address, thread = message.values[1];
    asm volatile("wrmsr" ::"c"(FS_BASE), "a"(thread), "d"(thread >> 32));
    result = enter(message.values[0], address);
    check_upper_halves(address);
  }
}
