/** What the compiler asks of the host about the caller's functions. A name may be a path, such as `module.RATE`. */

/** Lasts for one call, so that a scope is read at most once in it. */
export interface Reading {
  snapshots?: Map<unknown, unknown>;
}

export type Reader = (reading: Reading) => unknown;

/** What reading a name gives when the function has no such variable, and there is no such global. */
export const UNBOUND = Symbol('unbound');

export interface BoundFunction {
  readonly target: unknown;
  readonly self: unknown;
  readonly args: readonly unknown[];
}

export interface Field {
  get(object: unknown): unknown;
  readonly set: ((object: unknown, value: unknown) => void) | undefined;
}

export interface Scopes {
  /** Whether the host can tell what this function closes over. If not, nothing below is asked about it. */
  knows(fn: unknown): boolean;
  captures(fn: unknown, name: string): boolean;
  /** Reads the captured variable, or else the global. */
  reader(fn: unknown, name: string): Reader;
  /**
   * Whether the name surely means one variable in both functions. It changes no variable. `areBeside` is the user's word
   * that the two were made together, as a kernel and its `uses` are.
   */
  shares(fn: unknown, other: unknown, name: string, areBeside: boolean): boolean;
  setter(fn: unknown, name: string): ((value: unknown) => void) | undefined;
  /** Whether reading the variable takes a new look at the function's scope on every call. */
  isReread(fn: unknown, name: string): boolean;
  /** A private field, such as `#x`, of the class that `fn` is part of. */
  privateField(fn: unknown, name: string, writes: boolean): Field | undefined;
  /** The parts of a function that `bind` made. */
  unbind(fn: unknown): BoundFunction | undefined;
  /** What to do about functions that it does not know. */
  readonly advice: string;
}
