/**
 * What a processor can ask of the machine. Each function is a helper in the kernel language. Those that communicate
 * make an access to a port, an array that exists only to be recognised when the accesses become instructions.
 */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';

type IntegerArray = Exclude<TypedArray, Float32Array | Float64Array | Uint8ClampedArray>;

export interface Machine {
  /** The number of processors. */
  readonly count: number;
  /** Waits until processor `to` has received the value. */
  readonly send: (to: number, value: number) => void;
  /** Waits for a value from any processor. */
  readonly receive: () => number;
  /** The processor that the latest received value came from, or -1. */
  readonly sender: () => number;
  /** Sets the element to 1 if it is 0, and returns what it was. So 0 means that the lock has been won. */
  readonly testAndSet: (array: IntegerArray, index: number) => number;
  /** The processor in whose memory this element of a shared array lies. */
  readonly owner: (array: ArrayLike<number>, index: number) => number;
  /** The index of this processor's own `k`th element of a shared array. */
  readonly own: (array: ArrayLike<number>, k: number) => number;
}

export const PORT = { send: 0, receive: 1, sender: 2 } as const;

/** Figure 2.2 of Collins's thesis: the processor is the high part of an address, or the low part. */
export const LAYOUTS = {
  blocked: {
    owner: (length: number, index: number, count: number) => Math.floor(index / Math.ceil(length / count)),
    text: `owner: (array, index) => Math.floor(index / Math.ceil(array.length / $count)),
      own: (array, k) => $self * Math.ceil(array.length / $count) + k`,
  },
  interleaved: {
    owner: (_length: number, index: number, count: number) => index % count,
    text: 'owner: (array, index) => index % $count, own: (array, k) => k * $count + $self',
  },
};

export type Layout = keyof typeof LAYOUTS;

/** The arguments of the entry, before the user's own. */
export const ENTRY = { program: 0, port: 1, count: 2, arguments: 3 } as const;

/** The function that calls a processor's program. It is text, so that no minifier or coverage tool can change it. */
export const entryText = (layout: Layout, parameters: readonly string[]): string => `
  ($self, $program, $port, $count, ${parameters}) => +$program($self, {
    count: $count,
    send: (to, value) => { Atomics.compareExchange($port, ${PORT.send}, to, value); },
    receive: () => Atomics.exchange($port, ${PORT.receive}, 0),
    sender: () => Atomics.exchange($port, ${PORT.sender}, 0),
    testAndSet: (array, index) => Atomics.compareExchange(array, index, 0, 1),
    ${LAYOUTS[layout].text},
  }, ${parameters})`;
