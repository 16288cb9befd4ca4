import type { Pattern } from 'acorn';
import { Diagnostic } from '../../diagnostic.js';
import type { Element } from '../middle/ir/elements.js';
import type { Program, Storage } from '../middle/ir/nodes.js';
import { NumberBuilder } from '../middle/ir/numbers.js';
import { BOOLEAN, NUMBER, scalar, type Thing, UNDEFINED } from './abstract-values.js';
import { Binder, type Call } from './binder.js';
import { ARGUMENTS, type Binding } from './bindings.js';
import { inline } from './calls.js';
import { type Context, fail } from './context.js';
import { Flow } from './flow.js';
import { parseFunction, refuse, type Source } from './source.js';
import { Lessons } from './speculation.js';
import type { UsedNames } from './uses.js';

/** What the library's own generators can say of a kernel's text. Nothing confirms it. */
export interface Assurances {
  /** No two iterations conflict. */
  readonly independent?: boolean;
  /**
   * Every index into an argument is in range, even where a branch or an empty loop keeps it from being used. Indices,
   * counters and their parts fit an int32.
   */
  readonly inBounds?: boolean;
  /** The iterations in a step. Fewer suit a kernel with more values than there are registers. */
  readonly lanes?: 8 | 16;
  /** Changes the number form before anything is found out about it. */
  readonly rewrite?: (lowered: Lowered, call: Call) => Lowered;
}

/** A kernel before any call. */
export interface Definition extends Assurances {
  readonly source: Source;
  readonly usedNames: UsedNames;
  readonly dimensions: 1 | 2;
  /** Set for a function that shares its arrays with others that run meanwhile. */
  readonly volatile?: boolean;
}

export interface Lowered {
  readonly program: Program;
  readonly bindings: readonly Binding[];
  readonly values: readonly unknown[];
  /** Whether the kernel returns a number on every path. */
  readonly returns: boolean;
}

const MAX_ATTEMPTS = 200;

export function parameterName(pattern: Pattern | undefined, position: number): string {
  if (pattern?.type === 'AssignmentPattern') return parameterName(pattern.left, position);
  return pattern?.type === 'Identifier' ? pattern.name : `argument${position + 1}`;
}

function bindArguments({ source, dimensions }: Definition, call: Call, binder: Binder): Thing[] {
  const params = source.node.params.slice(dimensions);
  const hasRest = source.node.params.at(-1)?.type === 'RestElement';
  const count = hasRest ? Math.max(call.args.length, params.length - 1) : params.length;
  if (hasRest) binder.count();
  return Array.from({ length: count }, (_, k) => {
    const pattern = params[k]?.type === 'AssignmentPattern' ? params[k].left : params[k];
    return binder.bind(ARGUMENTS, k, pattern?.type === 'ObjectPattern' ? '' : parameterName(pattern, k));
  });
}

function attempt(
  definition: Definition,
  call: Call,
  result: Element | undefined,
  lessons: Lessons,
  sources: Source[],
): Lowered {
  const { source, usedNames, dimensions } = definition;
  const build = new NumberBuilder();
  build.volatile = definition.volatile ?? false;
  const flow = new Flow(build, lessons, scalar(build.constant(NaN), UNDEFINED));
  const binder = new Binder(call, build, lessons, (text, name) => {
    const known = sources.find((other) => other.helper !== undefined && other.text === text);
    return known ?? sources[sources.push(parseFunction(text, source.file, name)) - 1];
  });
  const scope = { slots: new Map(), parent: undefined };
  const context: Context = {
    inBounds: definition.inBounds ?? false,
    build,
    flow,
    binder,
    lessons,
    usedNames,
    sources,
    inlined: { count: 0 },
    source,
    scope,
    exits: undefined,
    returns: undefined,
    callers: [],
  };

  let returns = false;
  const program = build.program(undefined, () => {
    const position = (['x', 'y'] as const).slice(0, dimensions).map((role) => scalar(build.input(role)));
    const closure = { kind: 'closure', birth: -1, node: source.node, source, scope: undefined } as const;
    const returned = inline(context, closure, [...position, ...bindArguments(definition, call, binder)]);
    returns = returned.kind === 'scalar' && !(returned.sort & ~(NUMBER | BOOLEAN));
    if (!result || build.ended) return;
    if (returned.kind !== 'scalar' || !returns) {
      const hint = 'map, sum, min and max use what it returns. To fill arrays, call run.';
      fail(context, source.node, 'this kernel does not return a number on every path', hint);
    }
    const array: Storage = { id: -1, name: 'the result', element: result, home: 'result', slot: 0, length: 0 };
    build.place = undefined;
    build.access({ action: 'store', array, args: [position[0].value, returned.value], checked: false, type: 'f64' });
  });
  return { program, bindings: binder.bindings, values: binder.values, returns };
}

/** From a kernel's syntax and one call's values to the number form. `result` collects the returned values. */
export function lower(definition: Definition, call: Call, result: Element | undefined): Lowered {
  const { source } = definition;
  const lessons = new Lessons();
  const sources = [source];
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    lessons.beginAttempt();
    try {
      const lowered = attempt(definition, call, result, lessons, sources);
      if (!lessons.learned) return lowered;
    } catch (error) {
      if (!(error instanceof Diagnostic && lessons.learned)) throw error;
    }
  }
  return refuse({ source, node: source.node }, 'this kernel is nested too deeply', 'Split it into several kernels.');
}
