/**
 * The memory that compiled code shares with its caller. All offsets are in bytes.
 *
 * A *frame* describes one call. It has a header, then a slot for each binding. Each thread that works on the call
 * takes a *seat*, which holds its share of the chunks, its record of a fault, and its private memory.
 *
 * Both are in the kernels' memory, and most of their fields count from its start. An *address* may point anywhere that
 * the target can reach. It takes 8 bytes, of which WebAssembly reads the first 4.
 */

export const FRAME = {
  width: 0,
  /** Where the total of the block that starts at iteration 0 would go, or 0 if the caller adds up the blocks. */
  totals: 8,
  /** The iterations to run, counted row by row. */
  from: 12,
  to: 16,
  /** The iterations in a chunk. */
  grain: 20,
  seatCount: 24,
  seats: 28,
  /** No chunk is begun at or after this iteration. */
  stop: 32,
  /** Where the kernel's constant tables are. */
  tables: 36,
  /** The address at which the value returned by iteration 0 would go. */
  result: 40,
  slots: 64,
} as const;

/** A number's slot holds it as an f64, then as an i32. An array's holds these. */
export const SLOT = {
  float: 0,
  integer: 8,
  address: 0,
  length: 8,
  /** If not 0, each seat counts into a copy of its own, this far from the last. */
  copyStride: 12,
  bytes: 16,
} as const;

export const slotOffset = (slot: number): number => FRAME.slots + slot * SLOT.bytes;

export const SEAT = {
  /** The next chunk of this seat's share, and the end of the share. Others take from it when their own is done. */
  next: 0,
  end: 4,
  /** Other workers keep out of what follows, so it starts a new cache line. */
  number: 64,
  /** How many iterations it has run. */
  done: 68,
  /** The number of the access that failed, plus 1. */
  fault: 72,
  faultX: 76,
  faultY: 80,
  /** Which lanes failed, as bits. */
  faultLanes: 84,
  /** Which version of the body it runs. The caller may change this at any time. */
  version: 88,
  /** In a reduction, how many of the block's values are still to be totalled. */
  terms: 92,
  /** While a regrouped batch runs, the address at which its order would hold the iteration to run at x = 0. */
  order: 96,
  /** The index of each lane. */
  faultIndices: 128,
  /** Where idle lanes store. */
  spare: 384,
  /** A block of returned values, in a reduction; then the local arrays. */
  private: 448,
} as const;

/** Reductions total blocks of this many values, then blocks of totals, and so on. */
export const BLOCK = 1024;

/**
 * No access passes an array's ends, with one exception. Where a generator has assured the compiler of its indices, the
 * idle lanes of a load may be this far outside. Such a kernel works only on the kernels' memory, which has room for that.
 */
export const OVERREACH = 4096;
