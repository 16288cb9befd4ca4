/**
 * The one WebAssembly memory, and its allocator. The memory is shared, so growing it never detaches a view: arrays
 * made earlier stay valid. It never shrinks; freed space is reused. Where a browser allows no shared memory, the memory
 * has its full size from the start, for the same reason.
 *
 * Each thread has an allocator of its own, over the *regions* that its own calls of `grow` added. So none needs a lock.
 */
import { isSharedBuffer, MAX_PAGES, sharedMemory } from './shared-memory.js';
import { inheritedMemory } from './thread.js';

const PAGE = 65536;
/** A cache line, so that threads working on different allocations never share one. */
const ALIGNMENT = 64;
/** Nothing is put this close to either end of a region, because vector loads may reach past an array. */
const MARGIN = 8192;
const MIN_GROWTH = 16;

const mebibytes = (bytes: number) => `${Math.ceil(bytes / 2 ** 20).toLocaleString('en')} MiB`;

export const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** Pages cost nothing until they are touched, so this asks for 2 GiB, and for less until the browser agrees. */
function unsharedMemory(pages = MAX_PAGES / 2): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (error) {
    if (pages <= MIN_GROWTH) throw error;
    return unsharedMemory(pages / 2);
  }
}

const newMemory = (): WebAssembly.Memory => sharedMemory(MIN_GROWTH) ?? unsharedMemory();

export class Heap {
  readonly memory: WebAssembly.Memory;
  readonly isShared: boolean;
  /** These cover all of the memory, and are replaced when it grows. Index them with `>>>`, as addresses pass 2 ** 31. */
  buffer!: ArrayBufferLike;
  words!: Int32Array;
  doubles!: Float64Array;

  private readonly buffers = new WeakSet<ArrayBufferLike>();
  /** The free stretches below `top`, in order of address. No two touch. */
  private readonly gaps: { start: number; end: number }[] = [];
  /** The last region is free from `top` to `capacity`. */
  private top = 0;
  private capacity = 0;
  private ownBytes = 0;
  /** Nothing at or above this has ever been handed out, so it is still zero. */
  private untouched = 0;

  /** With a memory that another thread made, it starts with no region. */
  constructor(inherited?: WebAssembly.Memory) {
    this.memory = inherited ?? newMemory();
    this.refresh();
    this.isShared = isSharedBuffer(this.buffer);
    if (!inherited) this.annex(0, this.buffer.byteLength);
  }

  private refresh(): void {
    this.buffer = this.memory.buffer;
    this.buffers.add(this.buffer);
    this.words = new Int32Array(this.buffer);
    this.doubles = new Float64Array(this.buffer);
  }

  /** Makes the views reach an address that another thread's growth has added. */
  cover(address: number): void {
    if (address <= this.buffer.byteLength) return;
    this.memory.grow(0);
    this.refresh();
  }

  owns(buffer: ArrayBufferLike): boolean {
    return this.buffers.has(buffer);
  }

  private annex(start: number, end: number): void {
    if (start !== this.capacity + MARGIN) {
      if (this.top < this.capacity) this.gaps.push({ start: this.top, end: this.capacity });
      this.top = start + MARGIN;
    }
    this.capacity = end - MARGIN;
    this.ownBytes += end - start;
  }

  /** Makes room for `size` bytes at `top`, unless another thread grows the memory at the same moment. */
  private grow(size: number): void {
    const end = this.memory.buffer.byteLength;
    const missing = end === this.capacity + MARGIN ? this.top + size - this.capacity : size + 2 * MARGIN;
    const ample = Math.min(Math.max(MIN_GROWTH, (this.ownBytes / PAGE) >> 3), MAX_PAGES - end / PAGE);
    const pages = Math.max(Math.ceil(missing / PAGE), ample);
    try {
      const start = this.memory.grow(pages) * PAGE;
      this.annex(start, start + pages * PAGE);
    } catch (cause) {
      const unused = this.gaps.reduce((total, gap) => total + gap.end - gap.start, this.capacity - this.top);
      const limit = this.isShared ? 'WebAssembly addresses at most 4 GiB' : `this page has ${mebibytes(end)} for them`;
      throw new RangeError(
        `out of memory: ${mebibytes(size)} more do not fit beside the ${mebibytes(end - unused - 2 * MARGIN)} in use, as ${limit}\n` +
          'Call free() on shared arrays that you no longer need, or work on the data in parts.',
        { cause },
      );
    }
    this.refresh();
  }

  /** Throws a RangeError, and changes nothing, if there is no room. */
  allocate(bytes: number, zeroed = false): number {
    const size = roundUp(bytes || 1, ALIGNMENT);
    const { gaps } = this;
    let k = 0;
    while (k < gaps.length && gaps[k].end - gaps[k].start < size) k++;
    let address: number;
    if (k < gaps.length) {
      address = gaps[k].start;
      gaps[k].start += size;
      if (gaps[k].start === gaps[k].end) gaps.splice(k, 1);
    } else {
      while (this.top + size > this.capacity) this.grow(size);
      address = this.top;
      this.top += size;
    }
    if (zeroed) this.words.fill(0, address / 4, Math.min(address + size, this.untouched) / 4);
    if (this.top > this.untouched) this.untouched = this.top;
    return address;
  }

  /** `bytes` must be what was asked of `allocate`. */
  release(address: number, bytes: number): void {
    const { gaps } = this;
    let start = address;
    let end = address + roundUp(bytes || 1, ALIGNMENT);
    let k = firstIndex(gaps, (gap) => gap.end >= start);
    if (gaps[k]?.end === start) start = gaps[k++].start;
    const first = start === address ? k : k - 1;
    if (gaps[k]?.start === end) end = gaps[k++].end;
    if (end !== this.top) gaps.splice(first, k - first, { start, end });
    else {
      if (first < gaps.length) gaps.pop();
      this.top = start;
    }
  }
}

/** The first item that passes a test which, along the list, goes from false to true. */
export function firstIndex<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

let instance: Heap | undefined;

/** Made on first use: a memory reserves about 10 GB of address space. */
export function theHeap(): Heap {
  instance ??= new Heap(inheritedMemory());
  return instance;
}

const abandoned = new FinalizationRegistry<[address: number, bytes: number]>((held) => theHeap().release(...held));

/** Copies bytes into the memory for as long as `owner` is reachable, and gives their address. */
export function keepWith(owner: object, bytes: Uint8Array): number {
  if (bytes.length === 0) return 0;
  const heap = theHeap();
  const address = heap.allocate(bytes.length);
  new Uint8Array(heap.buffer, address, bytes.length).set(bytes);
  abandoned.register(owner, [address, bytes.length]);
  return address;
}
