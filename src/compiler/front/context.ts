import type { Node } from 'acorn';
import { entryOf } from '../memo.js';
import type { Storage, Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import type { AbstractValue, Scope } from './abstract-values.js';
import type { Binder } from './binder.js';
import type { Claims } from './claims.js';
import type { Flow, Target } from './flow.js';
import type { Layout } from './layouts/layout.js';
import type { Definition } from './lower.js';
import type { Path } from './paths.js';
import type { Activation } from './recursion.js';
import { type Place, refuse, type Source, textAt } from './source.js';
import type { Speculation } from './speculation.js';

/** What all the attempts at one lowering share. */
export interface Lowering {
  readonly definition: Definition;
  /** Whether a whole function is being lowered, as one iteration. */
  readonly isWhole: boolean;
  readonly speculation: Speculation;
  /** Numbers the texts that have been met. */
  readonly sources: Map<Source, number>;
  /** What the local arrays of each site have been seen to hold. */
  readonly layouts: Map<string, Layout>;
  /** The caller's functions, by their text. */
  readonly parsed: Map<string, Source>;
  /** For each name, the functions that assign to a captured variable of that name: one for each such variable. */
  readonly writers: Map<string, Path[]>;
  /** The caller's arrays that grow. */
  readonly growing: Path[];
}

/** What one attempt at lowering shares. */
export interface Attempt extends Lowering {
  readonly build: NumberBuilder;
  readonly flow: Flow;
  readonly binder: Binder;
  readonly claims: Claims;
  /** Whatever is made once in an attempt, by what it is made for. */
  readonly memo: Map<unknown, unknown>;
  /** Calls that fold to constants add no operations, so they are counted apart. Effects are changes to memory. */
  readonly counts: { calls: number; undecided: number; effects: number };
}

/**
 * Where `break`, `continue` and `return` lead, innermost first. The empty name stands for the statement without a
 * label. A `finally` block is lowered by each jump that passes it.
 */
export type Exit = { readonly outer: Exit | undefined } & (
  | { readonly keyword: 'break' | 'continue' | 'return'; readonly names: readonly string[]; readonly target: Target }
  | { readonly keyword: 'finally'; readonly run: () => void }
);

/** Where in the source the lowering is. */
export interface Context extends Attempt {
  readonly source: Source;
  readonly scope: Scope;
  /** The caller's function whose text this is. */
  readonly outer: Path | undefined;
  readonly exits: Exit | undefined;
  /** Set inside a `try` that has a `catch`: leaves for it. */
  readonly raise: ((error: AbstractValue) => void) | undefined;
  /** Where the enclosing optional chain ends. */
  readonly chain?: Target;
  /** The functions being inlined, outermost first. */
  readonly callers: readonly Activation[];
  /** In the text of a standard method: the user's call of it, which messages point to. */
  readonly blame: Place | undefined;
  /** Tells the sites in one use of a standard method from those in another. */
  readonly sitePrefix: string;
}

/** An abstract value, and the syntax that it came from. */
export interface Operand {
  readonly node: Node;
  readonly item: AbstractValue;
}

/** The syntax of an access: all of it, and the part that names the array or object. */
export interface Spot {
  readonly node: Node;
  readonly holder: Node;
  /** What is being stored, where that is written out. */
  readonly item?: Node | undefined;
}

export const spotAt = (node: Node): Spot => ({ node, holder: node });

export const placeOf = (context: Context, node: Node): Place => context.blame ?? { source: context.source, node };

export function fail(context: Context, node: Node, text: string, hint?: string): never {
  return refuse(placeOf(context, node), text, hint);
}

export const spell = (context: Context, node: Node): string => textAt(placeOf(context, node));
export const quote = (context: Context, node: Node): string => `\`${spell(context, node)}\``;

/** The builder, set to attribute what it makes to this node. */
export function at(context: Context, node: Node): NumberBuilder {
  context.build.place = placeOf(context, node);
  return context.build;
}

/** Names a piece of syntax, alike in every attempt. */
export function siteOf({ sitePrefix, sources, source }: Context, node: Node): string {
  return `${sitePrefix}${entryOf(sources, source, () => sources.size)}:${node.start}-${node.end}`;
}

export const once = <T>(context: Attempt, key: unknown, make: () => T): T => entryOf(context.memo, key, make) as T;

export const withScope = (context: Context): Context => ({
  ...context,
  scope: { slots: new Map(), parent: context.scope },
});

/** Refuses a value that is not what `wanted` describes. */
export function mismatch(context: Context, node: Node, item: AbstractValue, wanted: string, hint?: string): never {
  if (item.kind === 'opaque') fail(context, node, item.text, item.hint);
  if (item.kind === 'bigint')
    fail(context, node, `${quote(context, node)} is a BigInt`, `Convert it: Number(${spell(context, node)})`);
  if (item.kind === 'scalar' && item.missing) {
    const text = `\`${item.missing}\` is undefined, but is used as ${wanted}`;
    fail(context, node, text, 'Pass a value for it, or give it a default.');
  }
  return fail(context, node, `${quote(context, node)} is not ${wanted}`, hint);
}

export function access(
  context: Context,
  node: Node,
  array: Storage,
  action: 'load' | 'store',
  ...args: Value[]
): Value {
  const [index] = args;
  const inRange = index.kind === 'constant' && index.value === index.value >>> 0 && index.value < array.length;
  const checked = !inRange && !(context.definition.inBounds && array.home === 'binding');
  if (action === 'store') context.counts.effects++;
  return at(context, node).access({ action, array, args, checked, type: 'f64' });
}

/** `test ? yes() : no()`. An arm may end in a trap instead. */
export function either(
  context: Context,
  test: Value,
  yes: () => AbstractValue,
  no: () => AbstractValue,
): AbstractValue {
  const { flow } = context;
  if (test.kind === 'constant') return test.value ? yes() : no();
  return flow.join((end) =>
    flow.fork(
      test,
      () => flow.jump(end, yes()),
      () => flow.jump(end, no()),
    ),
  );
}

/** Lowers `use` once for each option, and merges the results. */
export function choose<T>(
  context: Context,
  selector: Value,
  options: readonly T[],
  use: (option: T) => AbstractValue,
): AbstractValue {
  const { flow, build } = context;
  const from = (k: number): AbstractValue =>
    k === options.length - 1
      ? use(options[k])
      : either(
          context,
          build.apply('eq', selector, k),
          () => use(options[k]),
          () => from(k + 1),
        );
  if (options.length <= (context.isWhole ? 4 : 2)) return from(0);
  const cases = options.slice(0, -1).map((_, k) => [k]);
  return flow.join((end) => build.switch(selector, cases, (k) => flow.arm(() => flow.jump(end, use(options[k])), end)));
}

/** As `choose`, for what is computed without an effect. */
export function selectAmong<T>(
  { build }: Context,
  selector: Value,
  options: readonly T[],
  use: (option: T) => Value,
): Value {
  return options.map(use).reduceRight((rest, value, k) => {
    const here = build.apply('eq', selector, k);
    if (value.type !== 'bool' || value.kind !== 'constant' || value === rest)
      return build.apply('select', here, value, rest);
    return value.value ? build.apply('either', here, rest) : build.apply('both', build.apply('not', here), rest);
  });
}
