/** Builds WebAssembly instructions as folded expressions: `op('i32.add', a, b)`. */
import { OPCODES, pack, unsigned } from './opcodes.js';

export type ValueType = 'i32' | 'i64' | 'f32' | 'f64' | 'v128';

/** Names a block or a loop. Branches are turned into depths when the function is encoded. */
export class Mark {
  depth = -1;
}

export type Control = { readonly opens: Mark } | { readonly closes: true } | { readonly target: Mark };

/** Bytes, or a few packed into one number, nested at will. A list may still grow after it has been placed in another. */
export type Code = number | Control | readonly Code[];

const CLOSE: Control = { closes: true };
const NO_RESULT = 0x40;
/** The next opcode is `local.set`. */
const LOCAL_GET = 0x20;

function opcode(name: string): number {
  const bytes = OPCODES.get(name);
  if (!bytes) throw new Error(`lanewise: there is no instruction ${name}`);
  return bytes;
}

export const hasInstruction = (name: string): boolean => OPCODES.has(name);

export function op(name: string, ...operands: Code[]): Code {
  operands.push(opcode(name));
  return operands;
}

/** An instruction that names a lane. */
export const laneOp = (name: string, lane: number, ...operands: Code[]): Code => [operands, opcode(name), lane];

/** A load or a store. The first operand is the address, and `offset` is added to it without wrapping. */
export const memory = (name: string, offset: number, ...operands: Code[]): Code => [
  operands,
  opcode(name),
  0,
  unsigned(offset),
];

export const atomic = (name: string, bytes: number, offset: number, ...operands: Code[]): Code => [
  operands,
  opcode(name),
  Math.log2(bytes),
  unsigned(offset),
];

export const shuffle = (a: Code, b: Code, bytes: readonly number[]): Code => [a, b, opcode('i8x16.shuffle'), bytes];

export function i32(value: number): Code {
  const bytes = [0x41];
  let rest = value | 0;
  for (; rest < -64 || rest > 63; rest >>= 7) bytes.push((rest & 127) | 128);
  bytes.push(rest & 127);
  return bytes;
}

export function i64(value: bigint): Code {
  const bytes = [0x42];
  let rest = value;
  for (; rest < -64n || rest > 63n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  bytes.push(Number(rest & 127n));
  return bytes;
}

const scratch = new DataView(new ArrayBuffer(8));
const scratchBytes = new Uint8Array(scratch.buffer);

export function f32(value: number): Code {
  scratch.setFloat32(0, value, true);
  return [opcode('f32.const'), Array.from(scratchBytes.subarray(0, 4))];
}

export function f64(value: number): Code {
  scratch.setFloat64(0, value, true);
  return [opcode('f64.const'), Array.from(scratchBytes)];
}

export const v128 = (bytes: readonly number[]): Code => [opcode('v128.const'), bytes];

export function block(fill: (end: Mark) => Code): Code {
  const mark = new Mark();
  return [opcode('block'), NO_RESULT, { opens: mark }, fill(mark), CLOSE];
}

export function loop(fill: (again: Mark) => Code): Code {
  const mark = new Mark();
  return [opcode('loop'), NO_RESULT, { opens: mark }, fill(mark), CLOSE];
}

export const when = (test: Code, yes: Code, no?: Code): Code => [
  test,
  opcode('if'),
  NO_RESULT,
  { opens: new Mark() },
  yes,
  no === undefined ? [] : [opcode('else'), no],
  CLOSE,
];

export const br = (target: Mark): Code => [opcode('br'), { target }];
export const brIf = (target: Mark, test: Code): Code => [test, opcode('br_if'), { target }];

/** The last target takes every index past the others. */
export const brTable = (index: Code, targets: readonly Mark[]): Code => [
  index,
  opcode('br_table'),
  unsigned(targets.length - 1),
  targets.map((target) => ({ target })),
];

/** Repeats the body as long as the test holds. */
export const repeatWhile = (test: Code, body: (again: Mark) => Code): Code =>
  block((end) => loop((again) => [brIf(end, op('i32.eqz', test)), body(again), br(again)]));

export class Local {
  readonly get: Code;

  private readonly setter: Code;

  constructor(index: number) {
    const bytes = unsigned(index);
    const get = bytes.length === 1 ? pack([LOCAL_GET, index]) : pack([LOCAL_GET, bytes[0], bytes[1]]);
    this.get = bytes.length < 3 ? get : [LOCAL_GET, bytes];
    this.setter = bytes.length < 3 ? get + 1 : [LOCAL_GET + 1, bytes];
  }

  /** With no argument, it takes the value from the stack. */
  set(value: Code = []): Code {
    return [value, this.setter];
  }
}

export class Func {
  readonly params: Local[];
  readonly locals: ValueType[] = [];
  body: Code = [];

  constructor(
    readonly index: number,
    readonly paramTypes: readonly ValueType[],
    readonly result: ValueType | undefined,
  ) {
    this.params = paramTypes.map((_, k) => new Local(k));
  }

  local(type: ValueType): Local {
    return new Local(this.paramTypes.length + this.locals.push(type) - 1);
  }

  call(...args: Code[]): Code {
    return [args, opcode('call'), unsigned(this.index)];
  }
}
