/** Operations, their permission signatures, and the instructions that wire them to states. */
import { count } from '../../formats/wording.js';
import { describe } from '../../kernel/options.js';
import { checkOptions, checkValue, FUNCTION, isObject, NAME, whole } from '../options.js';
import type { EOF } from '../values/tags.js';
import type { Side, SideName, Untyped } from './states.js';

/** A state, as one firing of an operation sees it. After its transition it may not be touched. */
export interface Operand<T = Untyped> {
  get value(): T;
  set value(value: T | typeof EOF);
  /** Makes the next side active, or those named. */
  grant(...sides: SideName[]): void;
  /** Leaves the control state as it was. */
  reserve(): void;
  /** Makes no side active, for good. The same happens to an operand that is left without a transition. */
  neutralize(): void;
}

export interface Advice {
  /** On threads: which one to run on, counted round those that there are. */
  readonly place?: number | undefined;
  /** Of the instructions that are enabled, those with higher priorities usually go first. The default is 0. */
  readonly priority?: number | undefined;
}

export interface Permissions {
  readonly read: boolean;
  readonly write: boolean;
  readonly grant: boolean;
  readonly reserve: boolean;
}

export interface Retrying {
  /** How many more attempts follow one that fails. The default is 0. */
  readonly retries?: number | undefined;
  /** Milliseconds before the first retry, 100 by default. It doubles up to a minute, plus up to 25% at random. */
  readonly backoff?: number | undefined;
  /** Milliseconds after which an attempt has failed, with a `TimeoutError` that shows its data. By default there is no limit. */
  readonly timeout?: number | undefined;
}

/** What is done about an operation's failures. */
export interface Policy<Operands extends readonly unknown[] = Operand[]> extends Retrying {
  /** Runs in the code's place once the last attempt has failed, and the run goes on. */
  readonly recover?: ((error: unknown, ...operands: Operands) => unknown) | undefined;
}

export interface Definition {
  readonly name: string;
  readonly signature: readonly Permissions[];
  readonly code: (...operands: Operand[]) => unknown;
  /** @internal There only if it changes anything. */
  readonly policy?: Policy | undefined;
  /** @internal It is the library's own, and only moves data. So it is not worth sending to a worker. */
  readonly isPlumbing?: boolean;
  /** @internal Before anything else, the code grants its sure operands, and empties and grants this one. */
  readonly takes?: number;
  /** @internal It computes between its awaits, so its thread is not free meanwhile. */
  readonly keepsThread?: boolean;
}

const DAY = 86_400_000;

export const RETRYING = { retries: whole(0, 1000), backoff: whole(0, DAY), timeout: whole(1, 20 * DAY) };

export const inEffect = (policy: Policy): Policy | undefined =>
  policy.retries || policy.timeout || policy.recover ? { ...policy } : undefined;

/** Registered, since an operation may be run by another copy of the library. */
export const FORWARD: unique symbol = Symbol.for('lanewise.net.forward');

export interface Forwarding {
  [FORWARD](from: Operand): void;
}

/** Writes one operand's data to another as it is, without unpacking it. */
export const forward = (from: Operand, to: Operand): void => (to as Operand & Forwarding)[FORWARD](from);

export interface Instruction {
  readonly operation: Definition;
  readonly sides: readonly Side<unknown, never>[];
  readonly advice: Advice;
  /** The same instruction, with advice. Advice never changes what a net means. */
  advise(advice: Advice): Instruction;
}

type Allows<Words, Word extends string, Then, Otherwise = unknown> = string extends Words
  ? Then
  : Words extends `${string}${Word}${string}`
    ? Then
    : Otherwise;

/** An operand whose type is not written out has only what its signature permits. */
type Permitted<Words> = Pick<Operand, 'neutralize'> &
  Allows<Words, 'write', Pick<Operand, 'value'>, Allows<Words, 'read', { readonly value: Untyped }>> &
  Allows<Words, 'grant', Pick<Operand, 'grant'>> &
  Allows<Words, 'reserve', Pick<Operand, 'reserve'>>;

/** Written as a method, so that a parameter may also be declared as a whole `Operand<T>`. */
type Code<Signature extends readonly string[]> = {
  code(...operands: { -readonly [K in keyof Signature]: Permitted<Signature[K]> }): unknown;
}['code'];

type DataOf<Operands, K> = K extends keyof Operands
  ? Operands[K] extends { readonly value: infer T }
    ? T
    : Untyped
  : Untyped;

type SideFor<Words, T> = Side<Allows<Words, 'read', T>, Allows<Words, 'write', T, never>>;

/** Called with a side for each operand, it gives an instruction. */
export type Operation<Signature extends readonly string[], Operands> = (
  ...sides: { -readonly [K in keyof Signature]: SideFor<Signature[K], DataOf<Operands, K>> }
) => Instruction;

const WORDS = ['read', 'write', 'grant', 'reserve'] as const;

export const wordsOf = (permissions: Permissions): string => WORDS.filter((word) => permissions[word]).join(' ');

function permissionsOf(text: unknown, where: string): Permissions {
  const words = typeof text === 'string' ? text.split(/[\s,]+/).filter(Boolean) : [];
  const unknown = words.find((word) => !(WORDS as readonly string[]).includes(word));
  if (words.length === 0 || unknown !== undefined)
    throw new TypeError(`${where} must list some of ${WORDS.join(', ')}, not ${describe(unknown ?? text)}`);
  const [read, write, grant, reserve] = WORDS.map((word) => words.includes(word));
  return { read, write, grant, reserve };
}

function checkSide(side: unknown, where: string): void {
  if (!isObject(side) || !isObject(side.state) || typeof side.mask !== 'number') {
    const given = isObject(side) && 'left' in side ? 'the state itself' : describe(side);
    throw new TypeError(`${where} must be a side of a state, such as term.left or term.right, not ${given}`);
  }
  const { kind, name } = side.state;
  if (kind === 'input' && side.mask !== 2)
    throw new TypeError(`${where} is the input \`${name}\`, which an instruction may use only by its right side`);
  if (kind === 'output' && side.mask !== 1)
    throw new TypeError(`${where} is the output \`${name}\`, which an instruction may use only by its left side`);
}

function instruction(operation: Definition, sides: Instruction['sides'], advice: Advice): Instruction {
  return {
    operation,
    sides,
    advice,
    advise(more) {
      checkOptions(more, 'advise()', { place: whole(0, 2 ** 30), priority: [Number.isFinite, 'a number'] });
      return instruction(operation, sides, { ...advice, ...more });
    },
  };
}

/**
 * Defines an operation. `signature` says, for each operand, which of `read`, `write`, `grant` and `reserve` the code may
 * do. The code may be async. What it writes, and its transitions, must depend only on what it reads.
 */
export function op<const Signature extends readonly string[], Fn extends Code<Signature>>(
  name: string,
  signature: Signature,
  code: Fn,
  options?: Policy<Parameters<Code<Signature>>>,
): Operation<Signature, Fn extends (...operands: infer Operands) => unknown ? Operands : never>;
export function op(name: string, signature: readonly string[], code: unknown, options: object = {}): Wirer {
  checkValue(name, 'the name of an operation', NAME);
  checkValue(signature, `the signature of \`${name}\``, [
    (value) => Array.isArray(value) && value.length > 0,
    "a list with an entry for each operand, such as ['read grant', 'write grant']",
  ]);
  if (typeof code !== 'function' || /Generator/.test(Object.prototype.toString.call(code)))
    throw new TypeError(`the code of \`${name}\` must be a function, plain or async`);
  if (code.length > signature.length)
    throw new TypeError(`${arityOf(name, signature)}, but its code takes ${code.length}`);
  checkOptions<Policy>(options, 'op()', { ...RETRYING, recover: FUNCTION });
  return define(name, signature, { code: code as Definition['code'], policy: inEffect(options) });
}

type Wirer = (...sides: Side[]) => Instruction;

const arityOf = (name: string, signature: readonly string[]) =>
  `\`${name}\` has ${count(signature.length, 'operand')} in its signature`;

/** `op`, for the library's own operations, which can say more about themselves. */
export function define(
  name: string,
  signature: readonly string[],
  rest: Omit<Definition, 'name' | 'signature'>,
): Wirer {
  const permissions = signature.map((text, k) => permissionsOf(text, `operand ${k + 1} of \`${name}\``));
  const operation: Definition = { name, signature: permissions, ...rest };
  return (...sides) => {
    if (sides.length !== signature.length)
      throw new TypeError(`${arityOf(name, signature)}, but was given ${sides.length}`);
    const states = new Set<unknown>();
    for (const [k, side] of sides.entries()) {
      checkSide(side, `operand ${k + 1} of \`${name}\``);
      if (states.has(side.state)) throw new TypeError(`\`${name}\` is given the state \`${side.state.name}\` twice`);
      states.add(side.state);
    }
    return instruction(operation, sides, {});
  };
}
