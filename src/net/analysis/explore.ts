/**
 * Visits every execution graph (section 6) of a net on given inputs, once each, by a depth-first search of its schedules.
 *
 * Two things keep the search small. Schedules that have built the same graph so far are merged. And at each point only a
 * *stubborn set* of the enabled steps is tried (Valmari's method): steps outside it cannot affect those inside before
 * one of them has fired, so putting them off loses no graph.
 */
import { yieldToEvents } from '../../runtime/host.js';
import { hashOf, MODULUS, plus } from '../values/digest.js';
import { numberOf, type Stepper } from './stepper.js';

/** How a schedule ended. `'endless'`: whatever is enabled leads back to a configuration that it has been in. */
export type Stop = 'halted' | 'failed' | 'endless';

export interface Exploration {
  /** Whether every graph was visited. */
  readonly isComplete: boolean;
  /** Some schedule came back to an earlier configuration. Graphs that go round such a loop are not visited. */
  readonly hasLoops: boolean;
  readonly steps: number;
}

interface Search {
  readonly limit: number;
  readonly signal: AbortSignal | undefined;
  /** Called with the stepper at the end of each distinct graph. */
  onEnd(stop: Stop): void;
  onProgress?: ((done: number, total: number) => void) | undefined;
}

interface Frame {
  choices: number[];
  next: number;
  /** Whether every enabled step is among the choices, and how many have led back. */
  isFull: boolean;
  loops: number;
  /** The sums of the hashes of the graph's firings, and of the states' values and the ports' counts. */
  readonly graph: number;
  readonly configuration: number;
  /** The value nodes that the step into this frame replaced. */
  readonly replaced: number[];
}

const TURN_MILLISECONDS = 20;

/** The enabled steps of the smallest stubborn set that contains `seed`, or undefined if there are `most` or more. */
function stubbornSet(stepper: Stepper, seed: number, most: number): number[] | undefined {
  const { values, wiring } = stepper;
  const members = new Set([seed]);
  const enabled: number[] = [];
  for (const step of members) {
    const { links } = wiring.steps[step];
    const isEnabled = stepper.isEnabled(step);
    if (isEnabled && enabled.push(step) >= most) return undefined;
    // An enabled step brings in its rivals. Any other needs only those that could give it one thing that it lacks.
    const reasons = isEnabled ? links : links.filter(({ state, mask }) => (values[state].control & mask) === 0);
    const others = reasons.map(({ state, isReader }) =>
      wiring.uses[state].filter(
        ({ link }) => link.mask & values[state].control && !(link.isReader && (isReader || !isEnabled)),
      ),
    );
    const fresh = (uses: (typeof others)[number]) => uses.filter((use) => !members.has(use.step)).length;
    for (const uses of isEnabled ? others : others.toSorted((a, b) => fresh(a) - fresh(b)).slice(0, 1))
      for (const use of uses) members.add(use.step);
  }
  return enabled;
}

class Explorer {
  private readonly frames: Frame[] = [];
  /** For each state, the hash of its current value node. */
  private readonly nodes: number[];
  private readonly visited = new Set<number>();
  private readonly onPath = new Set<number>();
  private readonly enabled: Set<number>;
  private hasLoops = false;

  constructor(
    private readonly stepper: Stepper,
    private readonly search: Search,
  ) {
    this.nodes = stepper.values.map((_, state) => state);
    this.enabled = new Set(stepper.enabled());
  }

  private refresh(step: number): void {
    const { stepper, enabled } = this;
    const { steps, uses } = stepper.wiring;
    for (const { state, isReader } of steps[step].links) {
      for (const use of isReader ? [] : uses[state]) {
        if (stepper.isEnabled(use.step)) enabled.add(use.step);
        else enabled.delete(use.step);
      }
    }
  }

  /** Those that have fired least come first, so that a loop with no end does not use up the search alone. */
  private candidates(): number[] {
    const { counts } = this.stepper;
    return [...this.enabled].sort((a, b) => counts[a] - counts[b] || a - b);
  }

  private choices(): number[] {
    let best = this.candidates();
    for (const seed of [...best]) {
      if (best.length === 1) break;
      best = stubbornSet(this.stepper, seed, best.length) ?? best;
    }
    return best;
  }

  private enter(graph: number, configuration: number, replaced: number[], hasFailed: boolean): void {
    const isNew = !this.visited.has(graph);
    this.visited.add(graph);
    const choices = isNew && !hasFailed && !this.stepper.isFinal ? this.choices() : [];
    if (isNew && choices.length === 0) this.search.onEnd(hasFailed ? 'failed' : 'halted');
    this.onPath.add(configuration);
    this.frames.push({
      choices,
      next: 0,
      isFull: choices.length === this.enabled.size,
      loops: 0,
      graph,
      configuration,
      replaced,
    });
  }

  private takeBack(): void {
    const step = this.stepper.history.at(-1)?.step;
    this.stepper.undo();
    if (step !== undefined) this.refresh(step);
  }

  private leave({ choices, loops, configuration, replaced }: Frame): void {
    const { stepper } = this;
    if (loops > 0 && loops === choices.length) this.search.onEnd('endless');
    this.frames.pop();
    this.onPath.delete(configuration);
    const links = stepper.wiring.steps[stepper.history.at(-1)?.step ?? -1]?.links ?? [];
    for (const [k, { state }] of links.entries()) this.nodes[state] = replaced[k];
    this.takeBack();
  }

  private contentOf(step: number): number {
    const { values, counts, wiring } = this.stepper;
    const { kind, links } = wiring.steps[step];
    let sum = kind === 'instruction' ? 0 : hashOf(step, counts[step]);
    for (const { state } of links) sum = plus(sum, hashOf(state, values[state].control, numberOf(values[state])));
    return sum;
  }

  private async descend(frame: Frame, step: number): Promise<void> {
    const { stepper, nodes } = this;
    const without = plus(frame.configuration, MODULUS - this.contentOf(step));
    const { failure } = await stepper.perform(step);
    this.refresh(step);
    const configuration = plus(without, this.contentOf(step));
    if (!failure && this.onPath.has(configuration)) {
      this.hasLoops = true;
      this.takeBack();
      frame.loops++;
      // The steps that were put off would otherwise be put off for ever.
      if (!frame.isFull) frame.choices = [...new Set([...frame.choices, ...this.candidates()])];
      frame.isFull = true;
      return;
    }
    const { links } = stepper.wiring.steps[step];
    const replaced = links.map(({ state }) => nodes[state]);
    const firing = hashOf(step, ...replaced);
    for (const { state, isReader } of links) if (!isReader) nodes[state] = firing;
    this.enter(plus(frame.graph, firing), failure ? -1 : configuration, replaced, failure !== undefined);
  }

  async run(): Promise<Exploration> {
    const { frames, search } = this;
    let steps = 0;
    let yielded = performance.now();
    this.enter(0, 0, [], false);
    for (let frame = frames.at(-1); frame; frame = frames.at(-1)) {
      if (frame.next === frame.choices.length) this.leave(frame);
      else if (steps === search.limit) break;
      else {
        steps++;
        await this.descend(frame, frame.choices[frame.next++]);
      }
      if (performance.now() - yielded < TURN_MILLISECONDS) continue;
      await yieldToEvents();
      search.signal?.throwIfAborted();
      search.onProgress?.(steps, search.limit);
      yielded = performance.now();
    }
    return { isComplete: frames.length === 0, hasLoops: this.hasLoops, steps };
  }
}

export const explore = (stepper: Stepper, search: Search): Promise<Exploration> => new Explorer(stepper, search).run();
