/** Terms and patterns over numbered symbols, as the cells hold them. */

/** Which normal forms a variable takes. The symbols are asked for once all are known. */
export interface SortTest {
  symbols(): readonly number[];
  /** Those whose label does not tell, each with the message that stops the run if the test meets one. */
  doubts?(): readonly (readonly [symbol: number, message: string])[];
  /** Whether it takes negative integers, zero, and positive ones. */
  readonly signs: readonly [boolean, boolean, boolean];
}

export interface Variable {
  readonly variable: number;
  readonly sort?: SortTest | undefined;
}

export interface Application {
  readonly symbol: number;
  readonly args: readonly Shape[];
  /** In a pattern: a variable for the whole. */
  readonly as?: Variable | undefined;
  /** In a pattern: it has matched already, and is there only for its variables. */
  readonly isCertain?: boolean | undefined;
}

/** A `word` is 16 bits of data, where a pointer to a child would be. */
export type Shape = Variable | Application | { readonly word: number };

export const CHILDREN = 3;

/** Holds the third and later arguments of a symbol that has more than three. */
export const MORE = 0;
/** The literals have two words, the low one first. An atom's is the number of its name. */
export const INTEGER = 1;
export const ATOM = 2;
/** The one cell that may change when normal: its contents, and a word that is its lock. */
export const BOX = 3;
/** Lists, which hold the arguments of associative operators. */
export const [CONS, NIL] = [4, 5];
/** Ends a run of choices. */
export const EXHAUSTED = 6;

export const apply = (symbol: number, ...args: Shape[]): Application => ({ symbol, args });

export const literal = (value: number, symbol = INTEGER): Application =>
  apply(symbol, { word: value & 0xffff }, { word: value >>> 16 });

export const spellingOf = (shape: Shape): string => JSON.stringify(shape);

export function mapShape(shape: Shape, change: (shape: Shape) => Shape): Shape {
  return change('args' in shape ? { ...shape, args: shape.args.map((arg) => mapShape(arg, change)) } : shape);
}

/** Children before their parents. */
export function partsOf(shape: Shape, parts: Shape[] = []): Shape[] {
  if ('args' in shape) for (const arg of shape.args) partsOf(arg, parts);
  parts.push(shape);
  return parts;
}

export function variablesIn(...shapes: Shape[]): Variable[] {
  const numbers = shapes
    .flatMap((shape) => partsOf(shape))
    .flatMap((part) => ('variable' in part ? part.variable : []));
  return [...new Set(numbers)].map((variable) => ({ variable }));
}

/** Gives a symbol at most three children. */
export function narrowed(shape: Shape): Shape {
  if (!('args' in shape) || shape.args.length <= CHILDREN) return shape;
  const rest = narrowed({ symbol: MORE, args: shape.args.slice(CHILDREN - 1) });
  return { ...shape, args: [...shape.args.slice(0, CHILDREN - 1), rest] };
}

/** False if no term can match both. */
export function mayOverlap(one: Shape, other: Shape): boolean {
  if ('word' in one && 'word' in other) return one.word === other.word;
  if (!('args' in one && 'args' in other)) return true;
  return one.symbol === other.symbol && one.args.every((arg, k) => mayOverlap(arg, other.args[k]));
}
