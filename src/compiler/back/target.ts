/**
 * What a processor must provide. Everything else about vectors (masks, control flow, access patterns) is written once,
 * in `vector/`, in terms of this.
 *
 * A vector is made of *granules* of 16 bytes. Moving bytes within them is cheap on every processor, and moving them
 * from one to another is not.
 *
 * A *mask* is a vector with all ones or all zeros in each lane. On a target with `predication` it has the type `mask`
 * instead: a bit for each lane, and garbage above them. Either way `apply` combines masks by its bitwise operations,
 * and its `and` or `andNot` of a vector and a mask clears lanes.
 */
import type { MachineOp, Type } from '../middle/ir/nodes.js';
import type { Processor } from '../middle/versions.js';
import type { Cell, Code, Expression, Spot, Unit } from './code.js';

export const GRANULE = 16;
export const BITS: Record<Type, number> = { bool: 0, i16: 16, i32: 32, i64: 64, long: 64, f32: 32, f64: 64 };

export type VectorOp = MachineOp | 'not' | 'andNot' | 'ne';

/** Where a byte comes from: a vector, and a place in the same granule of it. */
export type Pick = readonly [vector: Expression, place: number];

export interface Assembly {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** In machine code, where each exported function starts. */
  readonly entries?: Readonly<Record<string, number>>;
}

/** For masks that have registers of their own. Loads and stores touch only the lanes of their masks. */
export interface Predication {
  /** From the low bits of an `i32`. */
  maskOf(flags: Expression): Expression;
  /** Elements of so many bits, side by side. Bytes go into 16-bit lanes, and idle lanes get 0. */
  load(spot: Spot, bits: number, signed: boolean, mask: Expression): Expression;
  store(spot: Spot, bits: number, vector: Expression, mask: Expression): Code;
}

/** For lanes of 32 or 64 bits. The spot's index is a vector of `i32`s, of which the latter use one half. */
export interface Indexing {
  gather(spot: Spot, half: number, bits: number, mask: Expression): Expression;
  /** The lanes are stored in rising order. */
  scatter(spot: Spot, half: number, bits: number, vector: Expression, mask: Expression): Code;
}

export interface Target extends Processor {
  /** For `explain`. */
  readonly name: string;
  /** The lanes that hold addresses. */
  readonly addressType: 'i32' | 'i64';
  /** Whether an instruction adds a scaled index to an address for free. */
  readonly scalesIndices: boolean;
  /** Whether control flow is best steered by one bit for each lane, in an `i32`, and not by a mask. */
  readonly steersByBits: boolean;
  /** Whether the count of a shift is a vector. If not it is an `i32`. A literal `i32` always serves. */
  readonly shiftsByLane: boolean;
  readonly zero: Expression;
  readonly ones: Expression;
  readonly predication?: Predication;
  /** Set only with `predication`, and where it is quicker than taking the lanes one at a time. */
  readonly indexing?: Indexing | undefined;

  /** Where an engine compiles the code again: keeps it from moving this value to its uses. `spare` may be written. */
  pin?(value: Expression, spare: Spot): Expression;

  /** Lane by lane, between types of one width. A comparison gives a mask. Undefined if there is no such instruction. */
  apply(op: VectorOp, type: Type, a: Expression, b?: Expression): Expression | undefined;
  blend(bits: number, mask: Expression, yes: Expression, no: Expression): Expression;
  splat(type: Type, value: Expression): Expression;
  lane(type: Type, vector: Expression, lane: number): Expression;
  fromLanes(type: Type, values: readonly Expression[]): Expression;

  /** Converts half of the lanes to a type of twice the width. */
  widen(from: Type, to: Type, unsigned: boolean, vector: Expression, half: number): Expression;
  widenMask(bits: number, mask: Expression, half: number): Expression;
  /** From lanes of so many bits to half the width. */
  narrowMask(bits: number, low: Expression, high: Expression): Expression;
  /** From 64 bits to 32: rounds an `f64` to an `f32`, truncates it to an `i32`, or keeps the low half of an `i64`. */
  narrow(from: Type, to: Type, low: Expression, high: Expression): Expression;
  /** Narrows signed integers of 32 or 16 bits to half the width, with saturation. */
  pack(bits: 16 | 32, unsigned: boolean, low: Expression, high: Expression): Expression;
  /** One pick for each byte. Undefined gives 0. */
  rearrange(picks: readonly (Pick | undefined)[]): Expression;

  /** A mask as one bit for each lane. */
  signs(bits: number, mask: Expression): Expression;
  any(bits: number, mask: Expression): Expression;
  all(bits: number, mask: Expression): Expression;

  /** These touch exactly so many bytes: a power of two, from 2 up to a whole vector. */
  load(spot: Spot, bytes: number): Expression;
  store(spot: Spot, bytes: number, vector: Expression): Code;
  /** Loads so many bytes into 16-bit lanes. */
  loadBytes(spot: Spot, count: number, signed: boolean): Expression;
  /** Loads pieces of up to a granule, and puts them `pitch` bytes apart, with zeros between. */
  gather(spots: readonly Spot[], bytes: number, pitch: number): Expression;
  /** Stores the piece, of up to a granule, that starts at this byte of the vector. */
  storePiece(spot: Spot, bytes: number, vector: Expression, place: number): Code;
  /** Without `predication`. Touches only the lanes of the mask, which are of 32 or 64 bits. */
  storeMasked?(spot: Spot, bits: number, vector: Expression, mask: Expression): Code;

  assemble(unit: Unit): Assembly;
}

/** The unsigned integer of each size. */
export const CELLS: Readonly<Record<number, Cell>> = { 1: 'u8', 2: 'u16', 4: 'i32', 8: 'i64' };
