import type { Node } from 'acorn';
import type { Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import type { Scalar, Scope, Thing } from './abstract-values.js';
import type { Binder } from './binder.js';
import type { Flow, Target } from './flow.js';
import { refuse, type Source, textAt } from './source.js';
import type { Lessons } from './speculation.js';
import type { UsedNames } from './uses.js';

/** What one attempt at lowering shares. */
export interface Attempt {
  readonly build: NumberBuilder;
  readonly flow: Flow;
  readonly binder: Binder;
  readonly lessons: Lessons;
  readonly usedNames: UsedNames;
  readonly inBounds: boolean;
  readonly sources: readonly Source[];
  /** Calls that fold to constants add no operations, so they are counted apart. */
  readonly inlined: { count: number };
}

/** Where `break` and `continue` lead, innermost first. The empty name stands for the statement without a label. */
export interface Exit {
  readonly keyword: 'break' | 'continue';
  readonly names: readonly string[];
  readonly target: Target;
  readonly outer: Exit | undefined;
}

/** Where in the source the lowering is. */
export interface Context extends Attempt {
  readonly source: Source;
  readonly scope: Scope;
  readonly exits: Exit | undefined;
  readonly returns: Target | undefined;
  /** The functions being inlined, outermost first. */
  readonly callers: readonly Node[];
}

export function fail(context: Context, node: Node, text: string, hint?: string): never {
  return refuse({ source: context.source, node }, text, hint);
}

export const quote = (context: Context, node: Node): string => `\`${textAt({ source: context.source, node })}\``;

/** The builder, set to attribute what it makes to this node. */
export function at(context: Context, node: Node): NumberBuilder {
  context.build.place = { source: context.source, node };
  return context.build;
}

/** Names a piece of syntax, alike in every attempt. */
export const siteOf = (context: Context, node: Node): string =>
  `${context.sources.indexOf(context.source)}:${node.start}`;

export const withScope = (context: Context): Context => ({
  ...context,
  scope: { slots: new Map(), parent: context.scope },
});

/** Refuses a thing that is not what `wanted` describes. */
export function mismatch(context: Context, node: Node, thing: Thing, wanted: string, hint?: string): never {
  if (thing.kind === 'opaque') fail(context, node, thing.text, thing.hint);
  if (thing.kind === 'scalar' && thing.missing) {
    fail(
      context,
      node,
      `\`${thing.missing}\` is undefined, but is used as ${wanted}`,
      'Pass a value for it, or give it a default.',
    );
  }
  return fail(context, node, `${quote(context, node)} is not ${wanted}`, hint);
}

export function asScalar(context: Context, node: Node, thing: Thing): Scalar {
  if (thing.kind === 'scalar') return thing;
  return mismatch(context, node, thing, 'a number', 'Take an element or a field of it.');
}

export function asNumber(context: Context, node: Node, thing: Thing): Value {
  const { value, missing } = asScalar(context, node, thing);
  return missing ? mismatch(context, node, thing, 'a number') : value;
}

export function asTest(context: Context, node: Node, thing: Thing): Value {
  if (thing.kind === 'opaque') mismatch(context, node, thing, 'a condition');
  return thing.kind === 'scalar' ? at(context, node).apply('truthy', thing.value) : context.build.boolean(true);
}

/** Lowers `use` once for each option, and merges the results. */
export function choose<T>(context: Context, selector: Value, options: readonly T[], use: (option: T) => Thing): Thing {
  const { flow, build } = context;
  const cases = options.slice(0, -1).map((_, k) => [k]);
  return flow.join((end) => build.switch(selector, cases, (k) => flow.arm(() => flow.jump(end, use(options[k])))));
}
