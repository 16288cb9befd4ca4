/**
 * Puts vector loops inside scalar code. Ahead of such a loop the scalar code launches a kernel that does its rounds,
 * for as long as that can run them in steps. The loop itself then does whatever is left, so it is never wrong for the
 * kernel to stop early. Both use one frame, and the kernel's own arguments have further slots in it.
 */
import type { Place } from '../../front/source.js';
import { signatureAssumptions } from '../analysis/assumptions.js';
import { fits, INT32_MAX, isInt32, isSafe, type Range, UINT32_MAX } from '../analysis/range.js';
import { MAX_LANES } from '../analysis/shapes.js';
import { FLOAT64, INT32 } from '../ir/elements.js';
import { isFailure, type Loop, type Operation, type Phi, type Storage, type Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { liveValues } from '../ir/walk.js';
import { Parameters } from '../parameters.js';
import { specialise } from '../passes/spans.js';
import { derive, type Embedded, neverChangesIn, type Plan } from '../plan.js';
import { type Carried, carriedBy, isThrow, RoundExtractor, type Supply } from './extract.js';
import { type Count, findLoops, initialOf, isInvariant, type LoopInfo, type Offset } from './loops.js';
import { vectorShare } from './mappings.js';

/** Fewer rounds than this are not worth the launch. */
export const FEWEST_ROUNDS = 24;
/** A kernel must cost less than this share of the scalar loop. */
const MARGIN = 0.6;
/** Within these, a counter's value is exact in every round, by adding or by multiplying. */
const [MOST_ROUNDS, LARGEST_START, LARGEST_STEP] = [2 ** 30, 2 ** 48, 2 ** 18];
/** Far from the ids that builders and parameters give. */
const FIRST_ID = 2 ** 26;

interface Argument {
  readonly value: Value;
  readonly slot: number;
  readonly isInteger: boolean;
  /** Set if the kernel takes it for an int32, which the launch must check. */
  readonly isGuess: boolean;
}

class KernelExtractor extends RoundExtractor {
  readonly arguments: Argument[] = [];

  protected override storage(array: Storage): Storage {
    return array;
  }

  /** A product such as `i * n` may be too large for integer arithmetic, by its range. As an argument it is an int32. */
  private isLarge(old: Operation): boolean {
    const known = this.ranges.of(old);
    return old.op === 'mul' && known.whole && !isSafe(known);
  }

  protected override isTransparent(old: Operation): boolean {
    return super.isTransparent(old) && !this.isLarge(old);
  }

  protected override operation(old: Operation): Value {
    return this.isLarge(old) && isInvariant(old, this.info.level) ? this.input(old) : super.operation(old);
  }

  protected override input(value: Value): Value {
    return value.kind === 'input' ? this.leaf(value) : super.input(value);
  }

  protected override number(supply: Supply, known: Range, isFlag = false): Value {
    if (supply.kind !== 'value') return this.build.constant(0);
    const isPlain = !known.negativeZero && (isInt32(known) || fits(known, 0, UINT32_MAX));
    const isGuess = known.whole && !isPlain;
    const isInteger = isFlag || isGuess || (isPlain && isInt32(known));
    this.arguments.push({ value: supply.value, slot: this.parameters.bindings.length, isInteger, isGuess });
    return isGuess ? this.parameters.integer(this.build, 'a value') : super.number(supply, known, isFlag);
  }
}

interface Found extends Embedded {
  readonly info: LoopInfo;
  readonly carried: Carried;
  readonly arguments: readonly Argument[];
  /** What each round adds to the counter. */
  readonly pace: number;
}

function paceOf({ count, inductions }: LoopInfo): number {
  const steps = (count && inductions.get(count.counter)) ?? [];
  const pace = steps.reduce((sum, { value, sign }) => sum + (value.kind === 'constant' ? sign * value.value : NaN), 0);
  return Math.sign(pace) === (count?.relation[0] === '<' ? 1 : -1) || count?.relation === '!==' ? pace : NaN;
}

const carriedIn = ({ program, ranges }: Plan, info: LoopInfo) =>
  carriedBy(program, info, liveValues(program), (phi) => ranges.of(phi).whole);

/** Whether the loop only stores, leaves by one test, and passes nothing from round to round but its counters. */
export function mayEmbed(plan: Plan, info: LoopInfo): boolean {
  const { accesses, exits, count } = info;
  const isPlain = accesses.every((node) => (node.action === 'load' || node.action === 'store') && !isThrow(node));
  const stores = accesses.some(({ action }) => action === 'store');
  return isPlain && stores && exits.length === +!count && carriedIn(plan, info).others.length === 0;
}

function kernelFor(outer: Plan, info: LoopInfo, parameters: Parameters): Found | undefined {
  const { program, ranges } = outer;
  const pace = paceOf(info);
  const isShared = info.accesses.every((node) => node.array.home === 'binding' || isFailure(node));
  if (!info.count || !pace || !isShared || !mayEmbed(outer, info)) return undefined;
  const carried = carriedIn(outer, info);
  const terms = [info.count.offset, ...carried.inductions.map((phi) => info.inductions.get(phi) as Offset)].flat();
  if (!carried.inductions.includes(info.count.counter) || !terms.every(({ value }) => ranges.of(value).whole))
    return undefined;

  const extractor = new KernelExtractor(program, ranges, info, carried, false, parameters);
  const plan = derive({ ...outer, strategy: 'select' }, extractor.extract().program, [...parameters.bindings], false);
  const share = vectorShare(plan);
  if (share > MARGIN) return undefined;
  const assumptions = signatureAssumptions(plan.bindings);
  const interior = specialise(plan.program, plan.ranges, assumptions, neverChangesIn(plan, false), MAX_LANES);
  const { limit } = interior.program;
  if (limit?.kind === 'input' && limit.role === 'start') return undefined;
  const inputs = new Set(
    [...liveValues(plan.program)].map((value) => value.kind === 'input' && value.role === 'number' && value.slot),
  );
  const used = extractor.arguments.filter(({ slot }) => inputs.has(slot));
  const id = FIRST_ID + info.loop.phis[0].id;
  const launch: Storage = { id, name: 'a kernel', element: INT32, home: 'kernel', slot: 0, length: 0 };
  return { launch, plan, interior, place: info.loop.place, share, info, carried, arguments: used, pace };
}

class Embedder extends NumberRewriter {
  constructor(
    private readonly plan: Plan,
    private readonly found: ReadonlyMap<Loop, Found>,
  ) {
    super(plan.program, new NumberBuilder());
  }

  /** Tests that an integer is no greater than this in size, and is not -0. None is needed where its range says so. */
  private testsOf(old: Value, copy: Value, most: number, minds: boolean): Value[] {
    const { build } = this;
    const known = this.plan.ranges.of(old);
    const isSigned = () =>
      build.apply('either', build.apply('truthy', copy), build.apply('lt', 0, build.apply('div', 1, copy)));
    return [
      ...(fits(known, -most, most) ? [] : [build.apply('le', build.apply('abs', copy), most)]),
      ...(minds && known.negativeZero ? [isSigned()] : []),
    ];
  }

  /** No more rounds than will pass the loop's test. */
  private roundsOf({ info, carried, pace }: Found, outer: (value: Value) => Value): Value {
    const { build } = this;
    const { counter, offset, relation, bound } = info.count as Count;
    const from = this.sum(outer(initialOf(info.loop, counter)), offset, (value) => !info.nodes.has(value));
    const to = bound ? build.apply(pace > 0 ? 'floor' : 'ceil', outer(bound)) : build.constant(0);
    const gap = pace > 0 ? build.apply('sub', to, from) : build.apply('sub', from, to);
    const steps = Math.abs(pace) > 1 ? build.apply('floor', build.apply('div', gap, Math.abs(pace))) : gap;
    const extra = +(relation === '<=' || relation === '>=') - +(carried.leftovers.length > 0);
    return build.apply('min', build.apply('add', steps, extra), MOST_ROUNDS);
  }

  private launch(found: Found, rounds: Value, outer: (value: Value) => Value): Value {
    const { build } = this;
    for (const { value, slot, isInteger } of found.arguments) {
      const element = isInteger ? INT32 : FLOAT64;
      const array: Storage = { id: 2 * FIRST_ID + slot, name: 'an argument', element, home: 'slot', slot, length: 1 };
      const args = [build.constant(0), outer(value)];
      build.access({ action: 'store', array, args, checked: false, type: 'f64' });
    }
    const args = [build.apply('or', rounds, 0)];
    const done = build.access({ action: 'launch', array: found.launch, args, checked: false, type: 'f64' });
    // This changes nothing, but tells the range analysis.
    return build.apply('min', build.apply('max', done, 0), build.apply('max', args[0], 0));
  }

  protected override loop(old: Loop): void {
    const found = this.found.get(old);
    if (!found) {
      super.loop(old);
      return;
    }
    const { build } = this;
    const { info, carried } = found;
    const isAtHand = (value: Value) => !info.nodes.has(value);
    const outer = (value: Value) => this.again(value, isAtHand);
    const within = (most: number, minds: boolean) => (value: Value) => this.testsOf(value, outer(value), most, minds);
    const valuesOf = (offset: Offset | undefined) => (offset ?? []).map(({ value }) => value);
    const rounds = this.roundsOf(found, outer);
    const tests = [
      ...carried.inductions.map((phi) => initialOf(old, phi)).flatMap(within(LARGEST_START, true)),
      ...carried.inductions.flatMap((phi) => valuesOf(info.inductions.get(phi))).flatMap(within(LARGEST_STEP, false)),
      ...valuesOf(info.count?.offset).flatMap(within(LARGEST_START, false)),
      ...found.arguments.flatMap(({ value, isGuess }) => (isGuess ? within(INT32_MAX, true)(value) : [])),
    ];
    const phis = old.phis.filter((phi) => this.live.has(phi));
    const first = this.carried(old.phis, old.initial, old);
    const after = (done: Value) => (phi: Phi, k: number) => {
      const offset = carried.inductions.includes(phi) && info.inductions.get(phi);
      return offset
        ? build.apply('add', first[k], build.apply('mul', done, this.sum(undefined, offset, isAtHand)))
        : first[k];
    };
    const initial = build.block((label) => {
      const skip = () => build.jump(label, [...first]);
      for (const test of [build.apply('le', FEWEST_ROUNDS, rounds), ...tests])
        build.block((go) => build.branch(test, () => build.jump(go), skip));
      build.jump(label, phis.map(after(this.launch(found, rounds, outer))));
    }) as Value[];
    build.place = old.place;
    build.loop(
      initial,
      phis.map(({ type }) => type),
      (copies) => {
        this.bind(old.phis, copies);
        this.statements(old.body);
        return build.ended ? [] : this.carried(old.phis, old.next, old);
      },
    );
  }
}

/** Embeds those loops, among the wanted ones, that can be and that gain by it. No arrays may overlap. */
export function embed(plan: Plan, isWanted: (place: Place | undefined) => boolean): Plan {
  const parameters = new Parameters(plan.bindings);
  const found = new Map<Loop, Found>();
  /** Whether the loop or one inside it has been embedded. The inner ones walk along memory, as a rule. */
  const visit = (info: LoopInfo): boolean => {
    if (info.children.map(visit).includes(true)) return true;
    const kernel = info.parent && isWanted(info.loop.place) && kernelFor(plan, info, parameters);
    if (kernel) found.set(info.loop, kernel);
    return Boolean(kernel);
  };
  for (const info of findLoops(plan.program).values()) if (!info.parent) visit(info);
  if (found.size === 0) return plan;
  const embedded = [...found.values()].map(({ launch, plan, interior, place, share }) => ({
    launch,
    plan,
    interior,
    place,
    share,
  }));
  return { ...derive(plan, new Embedder(plan, found).run(), parameters.bindings, false), embedded };
}
