/**
 * The paper's machine at its plainest (5.3): one step at a time, each of which can be undone. All data is portable, so
 * even shared arrays are restored. Operations are functions, so each is run only once on the same data.
 *
 * It also keeps the *collapsed* execution graph (section 6), which is the function that the run has computed. That has no
 * names of temporary states or instructions, and no edges but those along which data flows. So each datum is a *term*: an
 * operation applied to the terms that it read. The graph is known by the sum of the hashes of its evaluations' terms.
 */
import { startFiring } from '../machine/attempts.js';
import { type Failure, Firing, sureControl, UNWRITTEN, type Written } from '../machine/firing.js';
import { ENDED, LEFT, NEUTRAL, RIGHT, type Step, type Wiring } from '../model/wiring.js';
import { initialData } from '../run/job.js';
import { type Datum, packPortable, weightOf } from '../values/datum.js';
import { digestOf, hashOf, plus } from '../values/digest.js';
import { EOF } from '../values/tags.js';
import { within } from '../waiting.js';

/** What a state holds. */
interface Content {
  readonly control: number;
  readonly datum: Datum;
  readonly digest: string;
}

export interface Value extends Content {
  readonly term: number;
}

export interface Effect {
  /** For each operand. Without a datum, it keeps the one that it had. */
  readonly values: readonly (Content | { readonly control: number })[];
  readonly failure?: Failure | undefined;
  /** The operation was given up on, and what it still held is neutral (5.4.3). */
  readonly isUnfinished?: boolean;
}

export interface Performed {
  readonly step: number;
  readonly before: readonly Value[];
  readonly effect: Effect;
  /** The collapsed graph up to here. */
  readonly collapsed: number;
}

const MAX_REMEMBERED_BYTES = 256 * 2 ** 20;

const holding = (control: number, datum: Datum): Content => ({ control, datum, digest: digestOf(datum) });

export const numberOf = ({ digest }: Content): number => Number.parseInt(digest.slice(0, 13), 16);

class Evaluation extends Firing {
  private readonly values: Effect['values'][number][];
  private ended: Effect | undefined;
  private wake: ((effect: Effect) => void) | undefined;

  constructor(wiring: Wiring, step: Step, before: readonly Value[]) {
    const controls = before.map(({ control }) => control);
    super(
      wiring,
      step,
      before.map(({ datum }) => datum),
      controls,
      [],
    );
    this.values = step.links.map((link, k) => ({
      control: link.isSure ? sureControl(wiring, link, controls[k]) : NEUTRAL,
    }));
  }

  protected onTransition(place: number, control: number, written: Written): void {
    this.values[place] = written === UNWRITTEN ? { control } : holding(control, written);
  }

  protected onRelease(): void {}

  protected onEnd(failure: Failure | undefined): void {
    this.ended = { values: this.values, failure };
    this.wake?.(this.ended);
  }

  async effect(patience: number): Promise<Effect> {
    const run = { isStopped: false };
    startFiring(this, run);
    if (this.ended) return this.ended;
    const ending = new Promise<Effect>((resolve) => {
      this.wake = resolve;
    });
    const effect = await within(patience, ending);
    run.isStopped = true;
    return effect ?? { values: [...this.values], isUnfinished: true };
  }
}

export class Stepper {
  readonly values: Value[];
  /** For each step, how often it has been performed. */
  readonly counts: number[];
  readonly outputs: Datum[][];
  readonly history: Performed[] = [];
  private readonly effects = new Map<string, Effect>();
  private readonly operations: Map<unknown, number>;
  private rememberedBytes = 0;

  constructor(
    readonly wiring: Wiring,
    /** Portable, and with their EOFs. */
    readonly inputs: readonly (readonly Datum[])[],
    /** How many milliseconds an async operation is waited for. */
    private readonly patience: number,
  ) {
    this.values = initialData(wiring, (value) => packPortable(value)).map((datum) => {
      const content = holding(LEFT, datum);
      return { ...content, term: numberOf(content) };
    });
    this.counts = wiring.steps.map(() => 0);
    this.outputs = wiring.outputs.map(() => []);
    this.operations = new Map(wiring.steps.map(({ operation }, step) => [operation, step]));
  }

  get control(): number[] {
    return this.values.map(({ control }) => control);
  }

  get collapsed(): number {
    return this.history.at(-1)?.collapsed ?? 0;
  }

  get isFinal(): boolean {
    const { wiring, values } = this;
    return wiring.outputs.length > 0 && wiring.outputs.every((state) => values[state].control === ENDED);
  }

  isEnabled(step: number): boolean {
    const { kind, port, links } = this.wiring.steps[step];
    if (kind === 'input' && this.counts[step] === this.inputs[port].length) return false;
    return links.every(({ state, mask }) => (this.values[state].control & mask) !== 0);
  }

  enabled(): number[] {
    return [...this.counts.keys()].filter((step) => this.isEnabled(step));
  }

  private async evaluate(number: number, before: readonly Value[]): Promise<Effect> {
    const { wiring } = this;
    const step = wiring.steps[number];
    // Instructions of one operation on states that are alike do the same.
    const operands = step.links.map(({ state, mask, read }, k) => {
      const { sides, multiple } = wiring.states[state];
      return [read && before[k].digest, before[k].control, mask, multiple, JSON.stringify(sides)];
    });
    const key = `${this.operations.get(step.operation)} ${operands}`;
    const known = this.effects.get(key);
    if (known) return known;
    const effect = await new Evaluation(wiring, step, before).effect(this.patience);
    for (const value of effect.values) this.rememberedBytes += 'datum' in value ? weightOf(value.datum) : 0;
    if (this.rememberedBytes < MAX_REMEMBERED_BYTES) this.effects.set(key, effect);
    return effect;
  }

  /** The step must be enabled. */
  async perform(step: number): Promise<Effect> {
    const { states, steps } = this.wiring;
    const { kind, port, links } = steps[step];
    const before = links.map(({ state }) => this.values[state]);
    let effect: Effect = { values: [{ control: LEFT }] };
    if (kind === 'instruction') effect = await this.evaluate(step, before);
    else if (kind === 'input') effect = { values: [holding(RIGHT, this.inputs[port][this.counts[step]])] };
    else this.outputs[port].push(before[0].datum);
    const terms = links.map((link, k) => (link.read ? before[k].term : 0));
    const head =
      kind === 'instruction' ? [this.operations.get(steps[step].operation) ?? step, 0] : [step, this.counts[step]];
    const evaluation = hashOf(...head, ...terms);
    for (const [k, { state, read, write }] of links.entries()) {
      const isWritten = write && (read || 'datum' in effect.values[k]);
      const value = { ...before[k], ...effect.values[k], term: isWritten ? hashOf(evaluation, k) : before[k].term };
      const hasEnded = states[state].kind === 'output' && value.control === RIGHT && value.datum === EOF;
      this.values[state] = hasEnded ? { ...value, control: ENDED } : value;
    }
    this.counts[step]++;
    this.history.push({ step, before, effect, collapsed: plus(this.collapsed, evaluation) });
    return effect;
  }

  undo(): void {
    const last = this.history.pop();
    if (!last) return;
    const { kind, port, links } = this.wiring.steps[last.step];
    for (const [k, { state }] of links.entries()) this.values[state] = last.before[k];
    if (kind === 'output') this.outputs[port].pop();
    this.counts[last.step]--;
  }
}
