import type { Pattern } from 'acorn';
import { Diagnostic } from '../../diagnostic.js';
import type { Element } from '../middle/ir/elements.js';
import type { Program, Storage } from '../middle/ir/nodes.js';
import { NumberBuilder } from '../middle/ir/numbers.js';
import { type AbstractValue, BOOLEAN, type Closure, NUMBER, scalar, UNDEFINED } from './abstract-values.js';
import { fixedLength, isArrayLike, itemsOf } from './arrays.js';
import { Binder, type History } from './binder.js';
import type { Binding, Call } from './bindings.js';
import { bindTypedArray } from './buffers.js';
import { inline, usesArguments } from './calls.js';
import { Claims } from './claims.js';
import { access, type Context, fail, type Lowering } from './context.js';
import { asNumber } from './conversions.js';
import { Flow } from './flow.js';
import { gatheredAt } from './gathered.js';
import { Roots } from './paths.js';
import { keepResult, type Returned } from './reify.js';
import type { Scopes } from './scopes.js';
import { refuse, type Source } from './source.js';
import { Speculation } from './speculation.js';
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
  /** With none, it is a whole function, lowered as one iteration. */
  readonly dimensions: 0 | 1 | 2;
  /** Set for a function that shares its arrays with others that run meanwhile. */
  readonly volatile?: boolean;
  /** Set if each call goes through `readBindings` and ends with `writeBack`, so that any data can be changed. */
  readonly marshals?: boolean;
  /** The function itself, its `uses` function, and the host's way into their closures. */
  readonly fn?: unknown;
  readonly uses?: unknown;
  readonly scopes?: Scopes;
}

export interface Lowered {
  readonly program: Program;
  readonly bindings: readonly Binding[];
  readonly values: readonly unknown[];
  /** Whether the kernel returns a number on every path. */
  readonly returns: boolean;
  /** Set if it returns tuples. It stores them to an array among its bindings, which `writeBack` gives. */
  readonly returnsTuples?: boolean;
  /** Set for a whole function. */
  readonly returned?: Returned;
}

const MAX_ATTEMPTS = 200;
const histories = new WeakMap<Source, History>();

export function parameterName(pattern: Pattern | undefined, position: number): string {
  if (pattern?.type === 'AssignmentPattern') return parameterName(pattern.left, position);
  return pattern?.type === 'Identifier' ? pattern.name : `argument${position + 1}`;
}

function bindArguments({ definition: { source, dimensions }, binder }: Context): AbstractValue[] {
  const { args } = binder.roots;
  const { node } = source;
  const params = node.params.slice(dimensions);
  const takesAll =
    node.params.at(-1)?.type === 'RestElement' ||
    (node.type !== 'ArrowFunctionExpression' && usesArguments(source, node));
  const count = takesAll ? binder.fixed<number>(args.field('length', 'the number of arguments')) : params.length;
  return Array.from({ length: count }, (_, k) => {
    const pattern = params[k]?.type === 'AssignmentPattern' ? params[k].left : params[k];
    return binder.at(args.field(k, pattern?.type === 'ObjectPattern' ? '' : parameterName(pattern, k)));
  });
}

/** Stores each iteration's tuple after the one before, in a new array. */
function keepTuple(context: Context, tuple: AbstractValue, { create }: Element): void {
  const { binder, build, definition } = context;
  const { node } = definition.source;
  const items = itemsOf(context, node, tuple);
  const sizeOf = ({ size }: Call) => (size ? size.width * size.height : 0);
  const output = binder.roots.call.derive(
    `tuples ${items.length}`,
    'the result',
    (call: Call) => new create(sizeOf(call) * items.length),
  );
  const storage = binder.storage(output, 'array');
  binder.bindings[output.slot].finish = (values) => values[output.slot];
  const width = () =>
    asNumber(context, node, binder.at(binder.roots.call.derive('width', 'the width', ({ size }: Call) => size?.width)));
  const x = build.input('x');
  const iteration =
    definition.dimensions === 2 ? build.apply('add', build.apply('mul', build.input('y'), width()), x) : x;
  const first = build.apply('mul', iteration, items.length);
  for (const [k, item] of items.entries())
    access(context, node, storage, 'store', build.apply('add', first, k), asNumber(context, node, item));
}

/** A read that may be out of range counts too. It then gives NaN, as undefined does in a sum or a typed array. */
function isNumeric({ speculation }: Context, item: AbstractValue): boolean {
  if (item.kind !== 'scalar') return false;
  const mayMiss = item.loads?.some(({ site }) => speculation.knows('tolerant', site));
  return !(item.sort & ~(NUMBER | BOOLEAN | (mayMiss ? UNDEFINED : 0)));
}

function attempt(
  lowering: Lowering,
  roots: Roots,
  result: Element | undefined,
  mayBeTuple: boolean,
  counts: Context['counts'],
): Lowered {
  const { definition, speculation } = lowering;
  const { source, dimensions, fn } = definition;
  const { node } = source;
  const build = new NumberBuilder();
  build.volatile = definition.volatile ?? false;
  const flow = new Flow(build, speculation);
  const history = histories.get(source) ?? new Map();
  histories.set(source, history);
  const binder: Binder = new Binder(roots, build, speculation, history, (path, type) =>
    type ? bindTypedArray(context, node, path, type) : gatheredAt(context, path),
  );
  const outer = fn ? roots.call.derive('function', '', () => fn) : undefined;
  const context: Context = {
    ...lowering,
    build,
    flow,
    binder,
    claims: new Claims(),
    memo: new Map(),
    counts,
    source,
    scope: { slots: new Map(), parent: undefined },
    outer,
    exits: undefined,
    raise: undefined,
    callers: [],
    blame: undefined,
    sitePrefix: '',
  };

  // One that never gets to its end returns whatever is wanted.
  let outcome: Pick<Lowered, 'returns' | 'returnsTuples' | 'returned'> = {
    returns: false,
    returned: { scalars: 0, build() {} },
  };
  const program = build.program(undefined, () => {
    flow.join(() => {
      const position = (['x', 'y'] as const).slice(0, dimensions).map((role) => scalar(build.input(role)));
      const closure: Closure = { kind: 'closure', birth: -1, node, source, scope: undefined, outer, sitePrefix: '' };
      // Their lengths are variables, which must be there before any loop.
      for (const path of lowering.growing) binder.at(path);
      const args = [...position, ...bindArguments(context)].map((item) => ({ node, item }));
      const item = inline(context, { node, callee: node, args }, closure, closure);
      if (build.ended) return;
      const returns = isNumeric(context, item);
      outcome = { returns, returned: dimensions === 0 ? keepResult(context, node, item) : undefined };
      if (!result) return;
      if (mayBeTuple && isArrayLike(item) && (item.kind !== 'struct' || fixedLength(context, item) !== undefined)) {
        keepTuple(context, item, result);
        outcome = { returns, returnsTuples: true };
        return;
      }
      if (item.kind === 'bigint') asNumber(context, node.body, item);
      if (item.kind !== 'scalar' || !returns) {
        const isPartial = item.kind === 'scalar' && item.sort & NUMBER;
        const hint = `map, sum, min and max use what it returns. ${isPartial ? 'Give it a default, as with `?? NaN`.' : 'To fill arrays, call run.'}`;
        fail(context, node, 'this kernel does not return a number on every path', hint);
      }
      const array: Storage = { id: -1, name: 'the result', element: result, home: 'result', slot: 0, length: 0 };
      build.place = undefined;
      build.access({ action: 'store', array, args: [position[0].value, item.value], checked: false, type: 'f64' });
    });
  });
  for (const path of binder.paths) if (path.hasTwoCopies) speculation.set(path, 'mayPick', false);
  for (const path of speculation.failed ? [] : binder.paths) if (path.altered) path.ifAltered?.();
  if (!speculation.failed) context.claims.confirm(binder, source.file);
  return { program, bindings: binder.bindings, values: binder.values, ...outcome };
}

/**
 * From a kernel's syntax and one call's values to the number form. `result` collects the returned values, which with
 * `mayBeTuple` may be lists of one length.
 */
export function lower(definition: Definition, call: Call, result: Element | undefined, mayBeTuple = false): Lowered {
  const { source } = definition;
  const speculation = new Speculation();
  const lowering: Lowering = {
    definition,
    isWhole: definition.dimensions === 0,
    speculation,
    sources: new Map(),
    layouts: new Map(),
    parsed: new Map(),
    writers: new Map(),
    growing: [],
  };
  const roots = new Roots(call);
  let earlier: Diagnostic | undefined;
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    speculation.beginAttempt();
    const counts = { calls: 0, undecided: 0, effects: 0 };
    try {
      const lowered = attempt(lowering, roots, result, mayBeTuple, counts);
      if (!speculation.failed) return lowered;
    } catch (error) {
      if (!(error instanceof Diagnostic)) throw error;
      if (!speculation.failed && counts.undecided > 0) speculation.learn('decided');
      // Unrolling to get round a refusal may only make the function too large, which is not the cause.
      if (!speculation.failed) throw (/ has more than /.test(error.text) && earlier) || error;
      earlier = error;
    }
  }
  return refuse({ source, node: source.node }, 'this kernel is nested too deeply', 'Split it into several kernels.');
}
