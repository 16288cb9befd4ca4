import type { Wiring } from '../model/wiring.js';
import { checkOptions, MILLISECONDS, OBJECT, SIGNAL, whole } from '../options.js';
import type { Inputs } from '../run/execute.js';
import { loadNet, type NetSource } from '../run/load.js';
import { Digest } from '../values/digest.js';
import { type Execution, executionOf, stepperFor, verdictOf } from './executions.js';
import { explore } from './explore.js';
import { type Goal, type Structure, structureOf } from './structure.js';

export interface CheckOptions {
  /** With these, or if the net has no inputs, its schedules are explored. That runs its operations. */
  readonly inputs?: Inputs | undefined;
  /** The most steps to perform, and the most control states to visit. The default is 100,000. */
  readonly limit?: number | undefined;
  /** Sides of some states, such as `{ term: 'right' }`: can they all be active at once? */
  readonly reach?: Goal | undefined;
  /** Milliseconds after which an async operation is taken never to end. The default is 10,000. */
  readonly patience?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface Schedules {
  /** Whether all were explored within the limit. */
  readonly isComplete: boolean;
  /** Some schedule comes back to a configuration that it has been in. Graphs that go round again are not counted. */
  readonly hasLoops: boolean;
  readonly steps: number;
  /** How many distinct execution graphs there are, and the first hundred. */
  readonly graphCount: number;
  readonly graphs: readonly Execution[];
  /**
   * Graphs are equivalent if they apply the same operations to the same data, through whichever instructions and temporary
   * states. How many are left when those are collapsed, and the first hundred, each with how many it stands for.
   */
  readonly collapsedCount: number;
  readonly collapsed: readonly (Execution & { readonly graphCount: number })[];
  /** One execution for each distinct combination of outputs and ending, with how many graphs give it. */
  readonly outcomes: readonly (Execution & { readonly graphCount: number })[];
}

export interface NetCheck extends Structure {
  /** What the exploration found: outputs that depend on the schedule, and schedules that get stuck or throw. */
  readonly problems: readonly ('race' | 'stuck' | 'failure')[];
  readonly schedules: Schedules | undefined;
}

const DEFAULT_LIMIT = 100_000;
const MAX_KEPT = 100;

type OnProgress = (done: number, total: number) => void;

async function exploreSchedules(
  wiring: Wiring,
  options: CheckOptions,
  onProgress?: OnProgress,
): Promise<Pick<NetCheck, 'problems' | 'schedules'>> {
  const { inputs = {}, limit = DEFAULT_LIMIT, patience, signal } = options;
  const stepper = await stepperFor(wiring, inputs, limit, patience);
  const graphs: Execution[] = [];
  const outcomes = new Map<string, Execution & { graphCount: number }>();
  const collapsed = new Map<number, (Execution & { graphCount: number }) | undefined>();
  const statuses = new Set<Execution['status']>();
  const results = new Set<string>();
  let graphCount = 0;
  const exploration = await explore(stepper, {
    limit,
    signal,
    onProgress,
    onEnd(stop) {
      const verdict = verdictOf(stepper, stop);
      const result = stepper.outputs
        .map((values) => values.reduce<Digest>((digest, datum) => digest.datum(datum), new Digest()))
        .join();
      const key = JSON.stringify([result, verdict.status === 'final' ? verdict.status : verdict]);
      const known = outcomes.get(key);
      if (known) known.graphCount++;
      else if (outcomes.size < MAX_KEPT || !statuses.has(verdict.status))
        outcomes.set(key, { ...executionOf(stepper, stop), graphCount: 1 });
      const equivalent = collapsed.get(stepper.collapsed);
      if (equivalent) equivalent.graphCount++;
      else
        collapsed.set(
          stepper.collapsed,
          collapsed.size < MAX_KEPT ? { ...executionOf(stepper, stop), graphCount: 1 } : undefined,
        );
      if (graphCount++ < MAX_KEPT) graphs.push(executionOf(stepper, stop));
      statuses.add(verdict.status);
      if (stop !== 'failed') results.add(result);
    },
  });
  const found = {
    race: results.size > 1,
    stuck: statuses.has('stuck') || statuses.has('endless') || (statuses.has('idle') && statuses.has('final')),
    failure: statuses.has('failed'),
  };
  const problems = (['race', 'stuck', 'failure'] as const).filter((problem) => found[problem]);
  const classes = { collapsedCount: collapsed.size, collapsed: [...collapsed.values()].flatMap((one) => one ?? []) };
  return { problems, schedules: { ...exploration, graphCount, graphs, ...classes, outcomes: [...outcomes.values()] } };
}

export async function check(wiring: Wiring, options: CheckOptions, onProgress?: OnProgress): Promise<NetCheck> {
  const rules = { inputs: OBJECT, limit: whole(1, 10_000_000), reach: OBJECT, patience: MILLISECONDS, signal: SIGNAL };
  checkOptions(options, 'checkNet()', rules);
  options.signal?.throwIfAborted();
  const structure = structureOf(wiring, options.limit ?? DEFAULT_LIMIT, options.reach);
  if (!options.inputs && wiring.inputs.length > 0) return { ...structure, problems: [], schedules: undefined };
  return { ...structure, ...(await exploreSchedules(wiring, options, onProgress)) };
}

/** Applies the determinism rule, searches the control states, and explores the schedules on the given inputs. */
export async function checkNet(net: NetSource, options: CheckOptions = {}): Promise<NetCheck> {
  return check((await loadNet(net)).wiring, options);
}
