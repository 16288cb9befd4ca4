/**
 * One loop of a whole function. Each time the interpreter comes to its top, the site decides how the next rounds run:
 * as kernels, as one piece of code in order, or in the interpreter, which is for a few rounds or for one that holds larger loops.
 */

import { entryOf } from '../../compiler/memo.js';
import { isThrow, type Stop } from '../../compiler/middle/whole/extract.js';
import type { LoopInfo } from '../../compiler/middle/whole/loops.js';
import { Survey } from '../../compiler/middle/whole/survey.js';
import type { Choice } from './choose.js';
import { Embedding, type Member } from './embedding.js';
import { type Execution, LAUNCH, type Steps } from './execution.js';
import { Parallel, type Progress } from './parallel.js';
import { Room } from './room.js';
import type { Planned } from './scheme.js';
import { Search } from './search.js';
import { Sequential } from './sequential.js';
import type { Whole } from './signatures.js';

/** What an operation costs in the interpreter. */
const INTERPRETED = 30;
/** A loop with less work than this is not worth a kernel, and one that may end early needs this much. */
const [WORTH_SPREADING, WORTH_SEARCHING] = [1.6 * LAUNCH, 8 * LAUNCH];
/** The share of a loop's work that may be lost in interpreting its rounds, before it is compiled whole. */
const PATIENCE = 0.03;
const MOST_LOST = 500 * LAUNCH;
/** With this much work in a round, a poor scheme for the loop is worse than good ones for the loops inside. */
const [LARGE_ROUND, POOR] = [40 * LAUNCH, 0.45];
const MOST_ROUNDS = 2 ** 30;
/** While rounds are interpreted, the choice is made again this often. */
const REVIEW = 8;

/** What is known of the loop since it was last entered. */
export interface Visit {
  mode: 'open' | 'inside' | 'scalar';
  /** The rounds that a search has shown to stay in the loop. Undefined before the search. */
  clear: number | undefined;
  /** The rounds interpreted, what kernels had saved before them, and the loop's work when they began. */
  rounds: number;
  saved: number;
  work: number;
}

export interface Decision {
  /** `skip` passes over the rounds that a search has tried, when they do nothing else. */
  readonly kind: 'interpret' | 'inside' | 'scalar' | 'search' | 'skip' | 'spread';
  readonly choice?: Choice | undefined;
  readonly planned?: Planned;
  /** For scalar code, the loops inside that are long enough for vectors. */
  readonly long?: readonly LoopInfo[];
}

const INTERPRET: Decision = { kind: 'interpret' };

export class Site {
  readonly survey: Survey<Float64Array>;
  /** The loop and those inside it, the innermost first. */
  private readonly nest: Member[] = [];
  private readonly embedding: Embedding;
  private readonly stepCells = new Map<unknown, number>();
  private readonly room: Room;
  readonly leavesEarly: boolean;
  private readonly hasEffects: boolean;
  private made: { parallel?: Parallel; sequential?: Sequential; search?: Search | null } = {};
  /** By the last measure: the rounds that remain or NaN, the work of one, and the most in one inner loop. */
  rounds = NaN;
  roundWork = 0;
  private innerWork = 0;
  /** Whether some count was not known. */
  private isGuess = false;
  private progress: Progress | undefined;

  constructor(
    private readonly whole: Whole,
    readonly info: LoopInfo,
    ownWork: ReadonlyMap<LoopInfo | undefined, number>,
  ) {
    const loops: LoopInfo[] = [];
    const collect = (loop: LoopInfo): void => {
      loop.children.forEach(collect);
      loops.push(loop);
    };
    collect(info);
    this.survey = new Survey(
      loops,
      (value) =>
        info.nodes.has(value) && !info.inductions.has(value as never)
          ? undefined
          : [(registers) => registers[value.id]],
      info,
    );
    for (const loop of loops) {
      const inner = loop.children.map((child) => loops.indexOf(child));
      this.nest.push({ info: loop, cell: this.survey.roundsCell(loop), own: (ownWork.get(loop) as number) + 1, inner });
    }
    for (const [phi, offset] of info.inductions) this.stepCells.set(phi, this.survey.sum(undefined, offset));
    this.embedding = new Embedding(whole, this.nest, this.survey);
    this.room = new Room(whole.plan.program, info, this.survey);
    this.leavesEarly = info.exits.length > 0 || info.accesses.some(isThrow);
    this.hasEffects = info.accesses.some((access) => access.action !== 'load' && access.array.home !== 'local');
  }

  get parallel(): Parallel {
    this.made.parallel ??= new Parallel(this.whole, this.info);
    return this.made.parallel;
  }

  get sequential(): Sequential {
    this.made.sequential ??= new Sequential(this.whole, this.info);
    return this.made.sequential;
  }

  get search(): Search | null {
    if (this.made.search === undefined)
      this.made.search = Search.of(this.whole, this.info, this.parallel.carried) ?? null;
    return this.made.search;
  }

  /** Gives the work that remains in the loop, as far as that can be told. */
  private measure({ registers, entries }: Execution): number {
    const { nest, survey } = this;
    survey.measure(registers);
    const totals: number[] = [];
    this.innerWork = 0;
    this.isGuess = false;
    for (const { info, cell, own, inner } of nest) {
      this.roundWork = own;
      for (const k of inner) this.roundWork += totals[k];
      const total = this.roundWork * survey.typical(cell);
      totals.push(total);
      this.isGuess ||= !(survey.hi[cell] >= 0);
      if (info === this.info) this.rounds = survey.hi[cell];
      else if (info.count) {
        // A count that comes from the data may be large, which only a few tries can show.
        const isTold = survey.hi[cell] >= 0 || info.exits.length > 0;
        const tried = isTold ? undefined : entries.get(info);
        const untold = tried && tried.times >= REVIEW ? tried.longest * this.roundWork : WORTH_SPREADING;
        const likely = isTold ? total : Math.max(total, untold);
        this.innerWork = Math.max(this.innerWork, info.exits.length > 0 ? likely / 5 : likely);
      }
    }
    return totals[totals.length - 1];
  }

  private spread(execution: Execution, visit: Visit): Decision | undefined {
    const { parallel, survey, roundWork } = this;
    const steps = parallel.carried.inductions.map((phi) => survey.lo[this.stepCells.get(phi) as number]);
    this.progress = parallel.progress(execution, steps, this.rounds);
    if (!this.progress) return undefined;
    const open = Math.min(MOST_ROUNDS, visit.clear ?? this.rounds) - +(parallel.carried.leftovers.length > 0);
    if (this.leavesEarly && (execution.memory.aliased || !this.search)) return undefined;
    if (this.leavesEarly && !this.hasEffects && parallel.carried.others.length === 0)
      return visit.clear === undefined ? { kind: 'search' } : open > 0 ? { kind: 'skip' } : undefined;
    if (open * roundWork < WORTH_SPREADING) return undefined;
    const rounds = this.room.make(execution, open);
    if (!(rounds > 0)) return rounds === 0 && visit.rounds < 2 ? INTERPRET : undefined;

    const sizes = this.nest.map(({ cell }) => survey.typical(cell));
    const choice = parallel.plan(execution, this.progress, rounds, sizes.slice(0, -1), rounds * roundWork);
    const { planned, scalar } = choice;
    const isPoor = !planned || (planned.scheme.cost > POOR * scalar && this.innerWork > LARGE_ROUND);
    if (isPoor) return { kind: 'scalar', choice };
    return { kind: this.leavesEarly && visit.clear === undefined ? 'search' : 'spread', choice, planned };
  }

  /** Whether the rounds make arrays, so that one must be interpreted before the rest can be launched. */
  get needsRound(): boolean {
    return this.info.accesses.some(({ action }) => action === 'allocate');
  }

  /** Moves the counters on by this many rounds, by the last measure. */
  skip({ registers }: Execution, rounds: number): void {
    for (const phi of this.info.inductions.keys())
      registers[phi.id] += rounds * this.survey.lo[this.stepCells.get(phi) as number] || 0;
  }

  decide(execution: Execution, visit: Visit): Decision {
    const work = this.measure(execution);
    const { rounds, roundWork } = this;
    if (visit.rounds === 0 && rounds >= 0 && this.info.parent) {
      const entry = entryOf(execution.entries, this.info, () => ({ times: 0, longest: 0 }));
      entry.times++;
      entry.longest = Math.max(entry.longest, rounds);
    }
    if (rounds * roundWork * INTERPRETED <= 2 * LAUNCH) return INTERPRET;
    const isLarge = rounds * roundWork >= (this.leavesEarly ? WORTH_SEARCHING : WORTH_SPREADING) && rounds > 1;
    const decision = visit.mode === 'open' && isLarge ? this.spread(execution, visit) : undefined;
    if (decision && decision.kind !== 'scalar') return decision;
    visit.work = Math.max(visit.work, work);
    const long = visit.work >= WORTH_SPREADING || this.isGuess ? this.embedding.measure(execution) : [];
    const mayGoInside = visit.mode !== 'scalar' && this.innerWork >= WORTH_SPREADING;
    const goesInside =
      mayGoInside &&
      !(long.length > 0 && this.embedding.pays(execution, long, () => this.sequential.embedded(execution, long)));
    return { kind: goesInside ? 'inside' : 'scalar', choice: decision?.choice, long };
  }

  /** Whether interpreting rounds has so far cost little more than the kernels inside them have saved. */
  private hasPaid({ saved }: Execution, visit: Visit): boolean {
    const { own, inner } = this.nest[this.nest.length - 1];
    const cost = visit.rounds * (own * INTERPRETED + inner.length * LAUNCH);
    return cost - (saved - visit.saved) <= Math.min(PATIENCE * visit.work, MOST_LOST);
  }

  /** Returns where the interpreter goes on: with a round, at the loop's top, or at a stop of the scalar code. */
  *visit(execution: Execution, visit: Visit): Steps<'round' | 'top' | Stop> {
    if (visit.mode === 'inside' && !this.hasPaid(execution, visit)) visit.mode = 'scalar';
    const decision = visit.mode === 'inside' && visit.rounds % REVIEW !== 1 ? INTERPRET : this.decide(execution, visit);
    const { rounds, roundWork } = this;
    const progress = this.progress as Progress;
    execution.isGuessing = this.isGuess;
    switch (decision.kind) {
      case 'search':
        visit.clear = yield* (this.search as Search).run(
          execution,
          progress.done,
          Math.min(MOST_ROUNDS, rounds),
          roundWork,
        );
        execution.saved += (visit.clear * roundWork) / 2;
        return 'top';
      case 'skip': {
        const { parallel } = this;
        parallel.advance(execution, progress, (visit.clear as number) - +(parallel.carried.leftovers.length > 0));
        visit.clear = 0;
        return 'round';
      }
      case 'spread': {
        const { planned, choice } = decision as Required<Decision>;
        const { width } = planned.extent;
        yield* this.parallel.run(execution, progress, planned, width * roundWork);
        execution.saved += width * roundWork * Math.max(0, 1 - planned.scheme.cost / (choice as Choice).scalar);
        if (visit.clear !== undefined) visit.clear -= width;
        return 'top';
      }
      case 'scalar':
        visit.mode = 'scalar';
        return yield* this.sequential.run(execution, rounds, roundWork, decision.long ?? []);
      default:
        if (decision.kind === 'inside') visit.mode = 'inside';
        if (visit.clear) visit.clear--;
        visit.rounds++;
        return 'round';
    }
  }
}
