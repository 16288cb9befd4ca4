import type { Choices } from '../compiler/middle/plan.js';
import { STRATEGIES, type Strategy } from '../compiler/middle/strategies/names.js';

export interface KernelOptions {
  /**
   * The helpers, numbers, tables and objects that the function names but does not declare: `() => [a, b]`. They are
   * read at each call.
   */
  readonly uses?: (() => readonly unknown[]) | undefined;
  /** The most threads to use. By default all cores, when the work pays for them. 1 stays on the caller's thread. */
  readonly threads?: number | undefined;
  /** How to run branches on which iterations differ. It never changes the result. */
  readonly strategy?: Strategy | undefined;
  /** `'f32'` rounds fractions to 32 bits, for twice the lanes. Integers stay exact. */
  readonly precision?: Choices['precision'] | undefined;
  /** Your word that no two iterations conflict, where the compiler cannot prove it. If they do, results are wrong. */
  readonly independent?: boolean | undefined;
  /** Where the code runs. `'native'` throws, with the reason, where it cannot be had. It never changes the result. */
  readonly backend?: Choices['backend'] | undefined;
  /** Run slowly, and throw if any two iterations conflict. */
  readonly check?: boolean | undefined;
}

export interface CompileOptions extends Pick<KernelOptions, 'uses' | 'threads' | 'strategy' | 'precision' | 'backend'> {
  /** Lets float sums and products be taken in a fixed order other than JavaScript's, so that they run in parallel. */
  readonly reassociate?: boolean | undefined;
}

const MAX_THREADS = 256;

export type Rule = readonly [accepts: (value: unknown) => boolean, wanted: string];

export const BOOLEAN: Rule = [(value) => typeof value === 'boolean', 'true or false'];

export const whole = (least: number, most: number): Rule => [
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  `a whole number from ${least} to ${most}`,
];

const oneOf = (...names: string[]): Rule => [
  (value) => names.includes(value as string),
  `one of ${names.map((name) => `'${name}'`).join(', ')}`,
];

const RULES: Record<keyof KernelOptions, Rule> = {
  uses: [(value) => typeof value === 'function', 'a function that returns a list, as in () => [a, b]'],
  threads: whole(1, MAX_THREADS),
  strategy: oneOf(...STRATEGIES),
  precision: oneOf('f64', 'f32'),
  check: BOOLEAN,
  independent: BOOLEAN,
  backend: oneOf('auto', 'wasm', 'native'),
};

export function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value))
    return value.length <= 3
      ? `[${value.map((item) => (Array.isArray(item) ? '...' : describe(item))).join(', ')}]`
      : 'a long array';
  return typeof value === 'object' && value !== null
    ? `a value of type ${Object.prototype.toString.call(value).slice(8, -1)}`
    : String(value);
}

const { uses, threads, strategy, precision, backend } = RULES;
const COMPILE_RULES: Record<keyof CompileOptions, Rule> = {
  uses,
  threads,
  strategy,
  precision,
  backend,
  reassociate: BOOLEAN,
};

function checkBy(rules: Record<string, Rule>, subject: string, options: object): void {
  if (typeof options !== 'object' || options === null)
    throw new TypeError(`${subject}'s options must be an object, not ${describe(options)}`);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name))
      throw new TypeError(`${subject} has no option \`${name}\`. It has ${Object.keys(rules).join(', ')}`);
    const [accepts, wanted] = rules[name];
    if (value !== undefined && !accepts(value))
      throw new TypeError(`\`${name}\` must be ${wanted}, not ${describe(value)}`);
  }
}

export const checkOptions = (options: KernelOptions): void => checkBy(RULES, 'a kernel', options);
export const checkCompileOptions = (options: CompileOptions): void => checkBy(COMPILE_RULES, 'compile', options);

export function checkNames(options: unknown, caller: string, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new TypeError(`the options of ${caller} must be an object, not ${describe(options)}`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw new TypeError(`${caller} has no option \`${unknown}\`. It has ${names.join(', ')}`);
}
