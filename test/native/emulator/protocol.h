// What the guest in Bochs (guest.c) and the Node process (bridge.c) say to each other. They share a disk. The guest
// writes a request there, rings, and stops at a breakpoint. The bridge writes the reply, and tells Bochs to go on.
//
// The guest has the process's own addresses. It starts with no pages, and asks for each one that the code touches. So
// even V8's `sin` runs in the guest. Only a callback into JavaScript runs in the process.
#include <stdint.h>

enum { PAGE = 4096, SECTOR = 512, FRAMES = 16384, BATCH = 200, BELL = 1 };

// The disk, in pages: a message, changed pages on their way out, and what each of the guest's frames last held.
enum { MAILBOX = 0, OUTBOX = 1, SHADOWS = OUTBOX + BATCH, DISK_PAGES = SHADOWS + FRAMES };

enum Request {
  READY,      // The last call has returned `values[0]`. The reply has the next: `address`, its argument, and FS.
  MISSING,    // `address` is not mapped. The reply gives its frame, or CALLBACK; and whether it is a library's.
  CALL,       // Call the callback at `address` with two doubles. The reply has the result.
  BREAKPOINT, // The code has reached an int3 at `address`.
  CHANGED,    // More pages have changed than fit one message.
  BROKEN,     // The code has broken a rule: `values[0]` is an exception's number, or one of these.
};
enum { MISALIGNED_CALL = 32, DIRTY_UPPER_HALVES, LOST_REGISTER };

enum { CALLBACK = -1, ALL = -1 };

// A request lists the frames that are in the outbox. A reply lists those that are out of date, or has the count ALL.
typedef union {
  struct {
    int64_t kind, count;
    uint64_t address, values[2];
    uint16_t frames[BATCH];
  };
  char sector[SECTOR];
} Message;
