/** Runs rounds of a counted loop as kernels, and leaves the loop's variables as those rounds would. */
import { type Extent, magnitude } from '../../compiler/middle/analysis/assumptions.js';
import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Phi, Storage } from '../../compiler/middle/ir/nodes.js';
import { liveValues } from '../../compiler/middle/ir/walk.js';
import { type Carried, carriedBy, type Extracted, extractRounds } from '../../compiler/middle/whole/extract.js';
import { initialOf, type LoopInfo } from '../../compiler/middle/whole/loops.js';
import { Recall } from '../recall.js';
import { magnitudesOf } from '../variants.js';
import { type Choice, Chooser } from './choose.js';
import type { Execution, Steps } from './execution.js';
import { type Planned, plan, run } from './scheme.js';
import { planOf, Signatures, type Whole } from './signatures.js';

/** How often a scheme is chosen again for calls of one size, when the earlier ones don't suit. */
const MAX_CHOICES = 3;

/** Choosing takes about as long as this much work. Until launches of a new size have done so much, the last scheme serves. */
const WORTH_CHOOSING = 2e8;

/** What has been chosen for one signature. */
interface Choices {
  readonly chooser: Chooser;
  readonly bySize: Recall<{ known: Choice[]; work: number }>;
  last?: Choice;
}

export interface Progress {
  /** How many rounds the loop has done, and what each adds to its inductions. */
  readonly done: number;
  readonly steps: readonly number[];
}

type Answer = Choice & { readonly planned?: Planned };

/** A time-stepping loop launches the same work again and again. */
interface Last {
  readonly rounds: number;
  readonly values: readonly unknown[];
  readonly answer: Answer;
}

export class Parallel {
  readonly carried: Carried;
  private readonly extracted: Extracted;
  private readonly signatures: Signatures<Choices>;
  private readonly cells: readonly { phi: Phi; slot: number }[];

  constructor(
    private readonly whole: Whole,
    private readonly info: LoopInfo,
  ) {
    const { program, ranges } = whole.plan;
    this.carried = carriedBy(
      program,
      info,
      liveValues(program),
      (phi) => phi === info.count?.counter || ranges.of(phi).whole,
    );
    const extracted = extractRounds(program, ranges, info, this.carried, false);
    this.extracted = extracted;
    this.cells = extracted.supplies.flatMap((supply, slot) =>
      supply.kind === 'carried' ? { phi: supply.phi, slot } : [],
    );
    this.signatures = new Signatures(extracted, (bindings) => {
      const rounds = planOf(whole, extracted.program, bindings);
      const cells = rounds.usage.flatMap(({ array }) =>
        extracted.supplies[array.slot].kind === 'carried' ? array : [],
      );
      return { chooser: new Chooser(whole, rounds, cells), bySize: new Recall() };
    });
  }

  /** The variable that one of the kernels' arrays holds. */
  variableIn({ slot }: Storage): Phi | undefined {
    return this.cells.find((cell) => cell.slot === slot)?.phi;
  }

  /** Undefined unless each induction is an integer, and stays one for this many rounds. */
  progress({ registers }: Execution, steps: readonly number[], rounds: number): Progress | undefined {
    const { loop, count } = this.info;
    let done = 0;
    for (const [k, phi] of this.carried.inductions.entries()) {
      const first = initialOf(loop, phi);
      const initial = first.kind === 'constant' ? first.value : registers[first.id];
      const [now, step] = [registers[phi.id], steps[k]];
      const isExact =
        Number.isInteger(initial) &&
        Number.isInteger(step) &&
        Math.abs(initial) + Math.abs(now) + Math.abs(step) * rounds < 2 ** 52;
      if (!isExact || Object.is(initial, -0)) return undefined;
      if (phi === count?.counter) done = (now - initial) / step + 0;
    }
    return { done, steps };
  }

  private valuesIn(execution: Execution, { done }: Progress): unknown[] {
    const { bindings } = this.extracted.parameters;
    return this.signatures.valuesIn(execution, (supply, slot) => {
      const { expected } = bindings[slot];
      if (supply.kind !== 'carried') return done;
      const cell = execution.scratch(supply, 'element' in expected ? expected.element : FLOAT64, 1);
      cell[0] = execution.registers[supply.phi.id];
      return cell;
    });
  }

  /** `sizes` are the magnitudes of the inner loops' counts. */
  plan(execution: Execution, progress: Progress, rounds: number, sizes: readonly number[], work: number): Answer {
    const values = this.valuesIn(execution, progress);
    const last = execution.lastPlans.get(this) as Last | undefined;
    if (last?.rounds === rounds && last.values.every((value, slot) => Object.is(value, values[slot])))
      return last.answer;
    const answer = this.planAnew(execution, values, rounds, sizes, work);
    // Whether a reduction or a histogram is exact depends on what the arrays hold.
    const isSteady = this.cells.length === 0 && !answer.scheme?.histograms.length;
    if (isSteady) execution.lastPlans.set(this, { rounds, values, answer });
    return answer;
  }

  private planAnew(
    execution: Execution,
    values: readonly unknown[],
    rounds: number,
    sizes: readonly number[],
    work: number,
  ): Answer {
    const extent: Extent = { width: rounds, height: 1, values };
    const choices = this.signatures.for(values);
    const { chooser, bySize, last } = choices;
    const key = magnitudesOf(chooser.rounds, extent);
    key.push(+execution.memory.aliased);
    for (const size of sizes) key.push(magnitude(size));
    const entry = bySize.get(key, () => ({ known: [], work: 0 }));
    const { known } = entry;
    const attempt = ({ scheme, scalar, obstacle }: Choice): Answer | undefined => {
      const planned = scheme && plan(execution, scheme, rounds, values);
      return planned || !scheme ? { scheme, scalar, obstacle, planned } : undefined;
    };
    entry.work += work;
    const mayReuse = last && known.length === 0 && entry.work < WORTH_CHOOSING && !this.whole.reassociate;
    let answer = mayReuse ? attempt(last) : undefined;
    for (let k = 0; !answer; k++) {
      if (k === MAX_CHOICES) return { ...known[0], scheme: undefined };
      known[k] ??= chooser.choose(execution, extent);
      answer = attempt(known[k]);
      if (answer?.planned) choices.last = known[k];
    }
    return answer;
  }

  advance({ registers }: Execution, { steps }: Progress, rounds: number): void {
    for (const [k, { id }] of this.carried.inductions.entries()) registers[id] += steps[k] * rounds;
  }

  *run(execution: Execution, progress: Progress, planned: Planned, work: number): Steps<void> {
    yield* run(execution, planned, work);
    const { width, values } = planned.extent;
    for (const { phi, slot } of this.cells) execution.registers[phi.id] = (values[slot] as TypedArray)[0];
    this.advance(execution, progress, width);
  }
}
