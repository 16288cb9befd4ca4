/** Says how a where statement is run, and how busy that keeps the lanes. */
import type { Place } from '../../front/source.js';
import type { Choice, Prospect, Strategy } from './choose.js';
import type { Design } from './design.js';
import { randomProfile, type Sample, sampledProfile } from './profile.js';
import { batchSize } from './regroup.js';

export interface BranchSummary {
  readonly strategy: Exclude<Strategy, 'auto'>;
  readonly arms: number;
  /** The share of the lanes that do useful work inside the statement, from 0 to 1. */
  readonly occupancy: number;
  /** The opcodes, if it is emulated. */
  readonly instructions: readonly string[];
}

export interface BranchReport extends BranchSummary {
  readonly place: Place | undefined;
  readonly remarks: readonly string[];
}

const count = (n: number, noun: string) => `${n} ${noun}${n === 1 ? '' : 's'}`;
const MAX_NAME = 60;

/** A compound's full name spells out its wiring; past some length, its parts are enough. */
function shortName(name: string): string {
  return name.length <= MAX_NAME
    ? name
    : `[${name
        .match(/[a-zA-Z]\w*(?=\.)/g)
        ?.filter((part) => !/^([if]\d+|reinterpret)$/.test(part))
        .join(' ')}]`;
}

function describeMachine(
  { cycles, delays, peeled, programs }: Design,
  arms: number,
  instructions: readonly string[],
): string[] {
  const phases = cycles.filter((cycle, k) => cycle.type !== cycles[k - 1]?.type).map((cycle) => cycle.type);
  const longest = Math.max(...programs.map((program) => program.instructions.length));
  return [
    `instruction set: ${instructions.join(', ') || 'none, as the arms only pick values'}`,
    `${count(cycles.length, 'cycle')} for programs of up to ${count(longest, 'instruction')}${phases.length > 1 ? `, split by class: ${phases.join(', then ')}` : ''}`,
    ...[...delays].map(
      ([{ name }, delay]) =>
        `${shortName(name)} is slow, so it is delayed: it waits for up to ${count(Math.min(delay, cycles.length), 'short cycle')}, which other instructions fill`,
    ),
    ...[...peeled].map(
      ([arm, first]) =>
        `arm ${arm + 1} is unusually long, so ${count(first.length, 'instruction')} of it are peeled off and run under a mask`,
    ),
    ...(programs.length < arms
      ? [
          `${count(arms - programs.length, 'arm')} with a loop, a bounds check or another way out cannot be emulated, and run under masks`,
        ]
      : []),
  ];
}

/** `choice` is undefined when iterations run one at a time. */
export function reportBranch(
  prospect: Prospect,
  choice: Choice | undefined,
  asked: Strategy,
  sample: Sample,
  lanes: number,
): BranchReport {
  const { where, regroupObstacle } = prospect;
  const sampled = sampledProfile(where, sample, lanes);
  const { weights, distinct } = sampled ?? randomProfile(where, lanes);
  const design = choice?.emulated.get(where);
  const arms = where.arms.length;
  const strategy = !choice ? 'scalar' : design ? 'emulate' : choice.regrouped === where ? 'regroup' : 'select';
  const instructions = [
    ...new Set(design?.cycles.flatMap((cycle) => cycle.units.map(({ opcode }) => shortName(opcode.name)))),
  ];

  const busy = design?.programs.reduce((sum, { arm, instructions: { length } }) => sum + weights[arm] * length, 0) ?? 0;
  const boundaries = ((weights.filter((weight) => weight > 0).length - 1) * lanes) / batchSize(where);
  const occupancy = {
    scalar: 1 / lanes,
    select: 1 / distinct,
    emulate: design?.cycles.length ? busy / design.cycles.length : 1,
    regroup: 1 / Math.min(distinct, 1 + boundaries),
  }[strategy];
  const how = {
    scalar: 'one iteration at a time',
    select: 'each arm that some lane takes runs in turn, under a mask',
    emulate: 'the arms are programs for a virtual machine, and each lane follows its own',
    regroup: `batches of ${batchSize(where)} iterations are sorted by arm, so that each arm runs at full width`,
  }[strategy];
  const refusal = {
    emulate: 'not emulated, as fewer than two arms are free of loops and bounds checks and lead to the same place',
    regroup: `not regrouped, as ${regroupObstacle ?? 'iterations can be sorted by only one statement, and another costs more'}`,
  }[asked as string];
  const remarks = [
    `${count(arms, 'arm')}, strategy '${strategy}': ${how}`,
    ...(refusal && strategy !== asked ? [refusal] : []),
    ...(design ? describeMachine(design, arms, instructions) : []),
    `lane occupancy ${Math.round(100 * occupancy)}%, ${sampled ? 'on a sample of this data' : 'if all arms are equally likely'}`,
  ];
  return { place: where.node.place, strategy, arms, occupancy, instructions, remarks };
}
