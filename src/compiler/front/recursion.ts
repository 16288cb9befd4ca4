/**
 * Recursion that inlining does not bring to an end becomes a loop around one copy of the function's body.
 *
 * If the function calls itself only as its last act, a call is a jump to the next round. Otherwise there is a stack.
 * Structured code cannot resume in the middle, so a call that has been waiting starts again from its top, and the calls
 * that it has made already give their recorded results. That is right only for a function that changes nothing.
 */
import type { Function as FunctionNode } from 'acorn';
import { Diagnostic } from '../../diagnostic.js';
import { FLOAT64 } from '../middle/ir/elements.js';
import type { Storage, Value } from '../middle/ir/nodes.js';
import {
  type AbstractValue,
  type ArrayValue,
  type Closure,
  NEVER,
  numberIn,
  type Scalar,
  type Slot,
  scalar,
} from './abstract-values.js';
import { allocate, MAX_LOCAL_LENGTH } from './allocation.js';
import { type Invocation, lowerBody, NO_THIS, usesArguments } from './calls.js';
import { loop } from './carries.js';
import { Scalars } from './columns.js';
import { at, type Context, fail, quote, siteOf, spotAt } from './context.js';
import type { Target } from './flow.js';
import { isUniform } from './numeric.js';
import { sameShape } from './shapes.js';
import { textAt } from './source.js';
import { tailCallsOf } from './syntax.js';
import { ensure } from './traps.js';

const MAX_INLINED_DEPTH = 64;
/** Once a recursion has made this many calls, a loop is taken if it will do, as it compiles so much sooner. */
const MANY_CALLS = 1000;
/** Well past where JavaScript's own stack ends, so that only an endless recursion gets here. */
const MAX_TAIL_CALLS = 1_000_000;
const HINT = 'Write it as a loop, with a list as its stack.';

/** A function that is being inlined. */
export interface Activation {
  readonly closure: Closure;
  readonly node: FunctionNode;
  /** Tells it from other functions with the same text. */
  readonly own: AbstractValue;
  /** Names its text, alike in every attempt. */
  readonly site: string;
  readonly call: Invocation;
  /** How far the lowering had got when it began. */
  readonly start: Readonly<Record<'birth' | 'assignments' | 'calls', number>>;
  /** Set if it is lowered as a loop. */
  readonly recursion?: Recursion;
}

const isSame = (a: AbstractValue, b: AbstractValue) =>
  a === b || ((a.kind === 'text' || a.kind === 'builtin') && sameShape(a, b));

/** Whether anything that was there before the call has been assigned to since. */
const hasAssigned = ({ flow }: Context, { start }: Activation) =>
  flow.assigned.slice(start.assignments).some(({ birth }) => birth < start.birth);

abstract class Recursion {
  protected readonly first: Invocation;
  /** `this`, and then the arguments, of the call that is running. */
  protected readonly parameters: Slot[];
  /** Where the round that is being lowered ends. */
  protected next!: Target;
  private readonly count: number;
  private readonly countsArguments: boolean;
  private readonly usesThis: boolean;

  constructor(
    protected readonly context: Context,
    protected readonly activation: Activation,
    protected readonly site: string,
  ) {
    const { node, closure, call: first } = activation;
    this.first = first;
    this.countsArguments = usesArguments(closure.source, node) || node.params.at(-1)?.type === 'RestElement';
    this.usesThis = /\b(this|super)\b/.test(textAt({ source: closure.source, node }));
    this.count = (this.countsArguments ? first.args : node.params).length;
    this.parameters = this.itemsOf(first).map((item, k) => context.flow.slot(`${site} ${k}`, item));
  }

  private itemsOf({ self, args }: Invocation): AbstractValue[] {
    const items = Array.from({ length: this.count }, (_, k) => args[k]?.item ?? this.context.flow.nothing);
    return [(this.usesThis && self) || NO_THIS, ...items];
  }

  protected counter(name: string): Slot {
    const { flow, build, speculation } = this.context;
    const slot = flow.slot(`${this.site} ${name}`, scalar(build.constant(0)));
    speculation.carry(this.site, slot.key);
    return slot;
  }

  protected add(counter: Slot, amount: Value | number): void {
    const { flow, build } = this.context;
    flow.set(counter, scalar(build.apply('add', numberIn(counter), amount)));
  }

  /** The parameters that a call changes, with their new values. */
  protected changesBy(context: Context, call: Invocation): [Slot, AbstractValue][] {
    if (this.countsArguments && call.args.length !== this.count)
      refuse(context, call, 'with another number of arguments');
    const pairs = this.itemsOf(call).map((item, k): [Slot, AbstractValue] => [this.parameters[k], item]);
    return pairs.filter(([slot, item]) => !isSame(slot.item, item));
  }

  protected ensureRoom(context: Context, call: Invocation, counter: Slot, limit: number): void {
    const text = `${quote(context, call.callee)} calls itself more than ${limit} deep`;
    ensure(context, call.node, context.build.apply('lt', numberIn(counter), limit), text, HINT);
  }

  protected body(): AbstractValue {
    const { context, first, activation } = this;
    const [self, ...items] = this.parameters.map(({ item }) => item);
    const args = items.map((item) => ({ node: first.node, item }));
    return lowerBody(context, { ...activation, call: { ...first, self, args }, recursion: this });
  }

  lower(end: Target): void {
    const { context } = this;
    at(context, this.first.node);
    loop(context, this.site, () =>
      context.flow.join((next) => {
        this.next = next;
        this.round(end);
      }),
    );
  }

  protected abstract round(end: Target): void;

  /** Lowers a call that the function makes of itself. */
  abstract call(context: Context, call: Invocation): AbstractValue;
}

function refuse(context: Context, { node, callee }: Invocation, how: string): never {
  return fail(context, node, `${quote(context, callee)} calls itself ${how}`, HINT);
}

class TailCalls extends Recursion {
  private readonly depth = this.counter('depth');

  protected round(end: Target): void {
    this.context.flow.jump(end, this.body());
  }

  call(context: Context, call: Invocation): AbstractValue {
    const { flow, speculation, callers } = context;
    const { node: own, site } = this.activation;
    const isLast = tailCallsOf(own).some((node) => node === call.node && node.callee === call.callee);
    if (!isLast || callers.at(-1)?.recursion !== this) {
      speculation.learn('stacked', site);
      refuse(context, call, 'and then goes on');
    }
    const changes = this.changesBy(context, call);
    this.ensureRoom(context, call, this.depth, MAX_TAIL_CALLS);
    this.add(this.depth, 1);
    for (const [slot, item] of changes) flow.set(slot, item);
    flow.jump(this.next);
    return flow.nothing;
  }
}

/** Memory for a stack of the values that a variable holds. */
class Stack {
  private readonly values: Storage;
  private readonly tags: Storage | undefined;
  private column!: Scalars;

  constructor(
    context: Context,
    node: Invocation['node'],
    readonly slot: Slot,
  ) {
    const memory = (name: string) => {
      const own = { ...context, sitePrefix: `${slot.key} ${name}>` };
      const array = allocate(own, node, FLOAT64, context.build.constant(MAX_LOCAL_LENGTH)) as ArrayValue;
      return array.column.storage as Storage;
    };
    this.values = memory('values');
    this.tags = context.speculation.knows('tagged') ? memory('tags') : undefined;
  }

  /** At the head of the loop, the variable has every sort that it can have. */
  open({ flow }: Context): void {
    const { item } = this.slot;
    const sort = item.kind === 'scalar' ? item.sort : NEVER;
    this.column = new Scalars(this.values, sort, flow.needsTag(sort) ? this.tags : undefined);
  }

  load(context: Context, { node }: Invocation, index: Value): Scalar {
    return this.column.load(context, spotAt(node), index);
  }

  /** This is no effect of the function's own. */
  store(context: Context, { node }: Invocation, index: Value): void {
    this.column.store({ ...context, counts: { ...context.counts } }, spotAt(node), index, this.slot.item as Scalar);
  }
}

class Replay extends Recursion {
  /** How many calls are waiting. */
  private readonly depth = this.counter('depth');
  /** Where the running call's recorded results start, and where they end. */
  private readonly base = this.counter('base');
  private readonly top = this.counter('top');
  /** The next of them to give. */
  private readonly cursor = this.counter('cursor');
  private readonly results: Stack;
  /** What is kept of each call that waits. */
  private readonly frames: Stack[];

  constructor(context: Context, activation: Activation, site: string) {
    super(context, activation, site);
    const { flow, build, speculation } = context;
    const changing = this.parameters.filter(
      ({ key, item }) => item.kind === 'scalar' && speculation.carriedBy(site).has(key),
    );
    const result = flow.slot(`${site} result`, scalar(build.constant(0), NEVER));
    [this.results, ...this.frames] = [result, this.base, ...changing].map(
      (slot) => new Stack(context, this.first.node, slot),
    );
  }

  override lower(end: Target): void {
    const { context, first, activation } = this;
    const { counts, definition } = context;
    const { effects } = counts;
    super.lower(end);
    if (counts.effects > effects || hasAssigned(context, activation))
      refuse(context, first, 'and changes an array, an object or a variable');
    if (definition.volatile) refuse(context, first, 'while others may change what it reads');
  }

  protected round(end: Target): void {
    const { context, first, depth, base, top, results, frames } = this;
    const { flow, build } = context;
    for (const stack of [results, ...frames]) stack.open(context);
    flow.set(this.cursor, base.item);
    const result = this.body();
    if (build.ended) return;
    if (result.kind !== 'scalar') refuse(context, first, 'and returns more than a number');
    flow.unless(build.apply('lt', 0, numberIn(depth)), () => flow.jump(end, result));
    this.ensureRoom(context, first, base, MAX_LOCAL_LENGTH);
    flow.set(results.slot, result);
    results.store(context, first, numberIn(base));
    flow.set(top, base.item);
    this.add(top, 1);
    this.add(depth, -1);
    for (const stack of frames) flow.set(stack.slot, stack.load(context, first, numberIn(depth)));
  }

  call(context: Context, call: Invocation): AbstractValue {
    const { flow, build } = context;
    const { depth, base, top, cursor } = this;
    const changes = this.changesBy(context, call);
    if (changes.some(([slot, item]) => slot.item.kind !== 'scalar' || item.kind !== 'scalar'))
      refuse(context, call, 'with arguments that differ in more than numbers');
    if (context.raise !== this.context.raise) refuse(context, call, 'inside `try`');
    flow.unless(build.apply('lt', numberIn(cursor), numberIn(top)), () => {
      this.ensureRoom(context, call, depth, MAX_LOCAL_LENGTH);
      for (const stack of this.frames) stack.store(context, call, numberIn(depth));
      this.add(depth, 1);
      flow.set(base, top.item);
      for (const [slot, item] of changes) flow.set(slot, item);
      flow.jump(this.next);
    });
    const result = this.results.load(context, call, numberIn(cursor));
    this.add(cursor, 1);
    return result;
  }
}

/** Whether inlining should stop short of its limit: nothing that is known now can end the calls, or they are many. */
function isHopeless(context: Context, { own, site, call }: Activation): boolean {
  const earlier = context.callers.filter((caller) => caller.own === own);
  if (earlier.length < 3 || hasAssigned(context, earlier[0])) return false;
  const areMany = context.counts.calls - earlier[0].start.calls > MANY_CALLS;
  if (areMany) context.speculation.assume('finite', site);
  const isAlike = (a: AbstractValue, b: AbstractValue) =>
    a.kind === 'scalar' && b.kind === 'scalar'
      ? a.sort === b.sort && (areMany || a.value === b.value || !(isUniform(a.value) || isUniform(b.value)))
      : isSame(a, b);
  const itemsOf = ({ self, args }: Invocation) => [self ?? NO_THIS, ...args.map(({ item }) => item)];
  const items = itemsOf(call);
  return earlier
    .slice(-2)
    .map((caller) => itemsOf(caller.call))
    .every((others) => others.length === items.length && others.every((other, k) => isAlike(other, items[k])));
}

/** Ends an attempt whose inlining has gone too far. The next makes a loop of the function that is at fault. */
function limitInlining(context: Context, activation: Activation): void {
  const { speculation, callers, counts } = context;
  const isNew = ({ site, call }: Activation) => !speculation.knows('recursive', site) && !call.newTarget;
  const repeats = (one: Activation, k: number) => isNew(one) && callers.findLastIndex(({ own }) => own === one.own) > k;
  const isDeep = callers.length >= MAX_INLINED_DEPTH && callers.some(({ node }) => node === activation.node);
  if (!isDeep && !(isNew(activation) && isHopeless(context, activation))) return;
  const culprit = isDeep ? callers.find(repeats) : activation;
  // Settling the tests on the call's own numbers is tried first, as that may end the recursion.
  if (culprit && (counts.undecided === 0 || speculation.knows('decided'))) speculation.learn('recursive', culprit.site);
  refuse(context, activation.call, `more than ${MAX_INLINED_DEPTH} deep`);
}

/** Lowers a call of a function that has proved to be recursive, or gives undefined if it is to be inlined. */
export function recursiveCall(context: Context, activation: Activation): AbstractValue | undefined {
  const { speculation, flow, callers } = context;
  const { own, site, call } = activation;
  if (!speculation.knows('recursive', site) || speculation.knows('inlined', site) || call.newTarget) {
    limitInlining(context, activation);
    return undefined;
  }
  const earlier = callers.findLast((caller) => caller.own === own);
  if (earlier?.recursion) return earlier.recursion.call(context, call);
  const isStacked = speculation.knows('stacked', site);
  // The outermost call is inlined, so that arguments which need no recursion need no stack.
  if (isStacked && !earlier) return undefined;
  const key = `${siteOf(context, call.node)} ${isStacked ? 'replays' : 'repeats'} ${site}`;
  try {
    return flow.join((end) => new (isStacked ? Replay : TailCalls)(context, activation, key).lower(end));
  } catch (error) {
    if (error instanceof Diagnostic && !speculation.failed && speculation.knows('finite', site))
      speculation.learn('inlined', site);
    throw error;
  }
}
