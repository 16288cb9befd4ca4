/** From the machine form of a kernel's versions to a target's code. */

import { refuse } from '../front/source.js';
import type { Extent } from '../middle/analysis/assumptions.js';
import { MAX_LANES } from '../middle/analysis/shapes.js';
import type { Program } from '../middle/ir/nodes.js';
import { walk } from '../middle/ir/walk.js';
import type { Plan } from '../middle/plan.js';
import type { Choice, Decision } from '../middle/strategies/choose.js';
import { sampler } from '../middle/strategies/profile.js';
import { batchSize } from '../middle/strategies/regroup.js';
import { type BranchReport, reportBranch } from '../middle/strategies/report.js';
import { rowCount } from '../middle/strategies/wheres.js';
import type { Specialisation, Versions } from '../middle/versions.js';
import { Unit } from './code.js';
import { type Note, RemarkCollector } from './remarks.js';
import type { Assembly, Target } from './target.js';
import { type Body, type BodyOptions, emitBody } from './vector/body.js';
import type { Site } from './vector/checks.js';
import { emitDriver } from './vector/driver.js';
import { emitEmbedded } from './vector/embedded.js';
import { MOST_STEERED } from './vector/masks.js';
import { emitRegrouped } from './vector/regroup.js';
import { Space } from './vector/space.js';
import { canBePartial, hasLocalArrays, isSteered, mainOutput, SHORTEST_STEP, shortStep } from './vector/steps.js';

export interface Generated {
  /** Constant data, to be put in memory at the address that the frame gives. */
  readonly tables: Uint8Array;
  readonly sites: readonly Site[];
  readonly seatBytes: number;
  /** How many iterations a step runs: 1 if the code is not vectorised. */
  readonly lanes: number;
  /** The same for the loops inside that have kernels of their own, in the order of the plan's. */
  readonly embeddedLanes: readonly number[];
  /** A row with fewer iterations than this runs them one at a time. */
  readonly fewest: number;
  /** How many operations an iteration has, not counting repeats. */
  readonly operations: number;
  readonly hasLoops: boolean;
  /** Whether versions that might be faster were left out. */
  readonly isDraft: boolean;
  /** The number of the version that runs one iteration at a time. */
  readonly scalarVersion: number;
  /** The versions that might be the fastest, the likeliest first. */
  readonly contenders: readonly number[];
  /** Whether it emulates a branch, in a way that would suit this call's data less well than another. */
  isOutdated(extent: Extent): boolean;
  describe(version: number, extent: Extent): { lines: Note[]; branches: BranchReport[] };
}

/** For every 16 lanes. */
const MAX_LOCAL_BYTES = 2 ** 26;
/** So few that their values surely fit the registers. */
const FEW_OPERATIONS = 24;

function survey(program: Program) {
  let operations = 0;
  let hasLoops = false;
  walk(program, (node) => {
    operations++;
    hasLoops ||= node.kind === 'loop';
  });
  return { operations, hasLoops };
}

/** `width` is that of the call that asked for it. It is only a hint. */
export function generate(
  plan: Plan,
  { aliased }: Specialisation,
  { scalar: scalarProgram, scalarInterior, repeatable, embedded, vector }: Versions,
  target: Target,
  width: number,
): { generated: Generated; assembly: Assembly } {
  const { usage, reduction, definition, strategy } = plan;
  const { operations, hasLoops } = survey(scalarProgram);
  const wanted = vector?.lanes ?? 1;
  const isCapped =
    wanted > MOST_STEERED && vector?.versions.some(({ interior }) => isSteered(interior) || hasLocalArrays(interior));
  const lanes = isCapped ? MOST_STEERED : wanted;
  const mostLanes = Math.max(lanes, MAX_LANES);
  const unit = new Unit();
  const space = new Space(usage, reduction !== undefined, mostLanes);
  /** With a `tail`, it is a vector body that takes the iterations as they come. */
  const emit = (program: Program, count: number, tail?: BodyOptions['tail'], observer?: RemarkCollector): Body =>
    emitBody(unit, program, {
      target,
      lanes: count,
      tail: tail ?? 'left',
      reduction: tail && reduction,
      aliased,
      assured: definition.inBounds === true,
      space,
      observer,
    });

  for (const { kernel, lanes: count, interior, scalar } of embedded)
    space.kernels.set(kernel.launch, emitEmbedded(unit, emit(interior, count), emit(scalar, 1)));

  const plain = vector?.versions.find(({ keys }) => !keys);
  const shortens = plain !== undefined && target.isThorough && lanes > SHORTEST_STEP;
  const masks = shortens && target.predication !== undefined && canBePartial(plain.interior);
  const shortLanes = shortStep(lanes, masks, definition.dimensions === 2 ? width : Infinity);
  // A step with loops is too long to repeat, where a shorter one can finish the work.
  const tail = repeatable && !(masks && hasLoops) ? 'overlapped' : 'left';
  const scalar = emit(scalarProgram, 1);
  const general = vector?.general && emit(vector.general, Math.min(lanes, MOST_STEERED), tail);
  const shortNotes = new RemarkCollector();
  const short = shortens ? [emit(plain.interior, shortLanes, masks ? 'masked' : tail, shortNotes)] : [];
  // A reduction's blocks must reach its bodies whole.
  const output = shortens && !hasLoops && !reduction ? mainOutput(plain.interior) : undefined;
  const peeled = output && { output, body: masks ? short[0] : scalar };
  const versions = (vector?.versions ?? []).map(({ choice, interior, keys }) => {
    const notes = new RemarkCollector();
    const body = emit(interior, lanes, keys ? undefined : tail, notes);
    if (!keys || !choice.regrouped) return { interiors: [body, ...short], general, peeled, notes, choice };
    const parts = {
      keys: emit(keys, mostLanes),
      sorted: body,
      scalar,
      keyCount: rowCount(choice.regrouped) + 1,
      batch: batchSize(choice.regrouped),
    };
    return { interiors: [emitRegrouped(unit, parts, (bytes) => space.reserve(bytes))], general, notes, choice };
  });
  const mayLose = strategy === 'auto' && versions.some(({ notes }) => notes.mayLose);
  // Short steps need fewer registers, and leave fewer lanes idle.
  if (shortens && shortLanes < lanes && strategy === 'auto' && (mayLose || hasLoops || operations > FEW_OPERATIONS))
    versions.push({ interiors: short, general, notes: shortNotes, choice: plain.choice });

  const inside = scalarInterior && (!vector || mayLose) ? emit(scalarInterior(), 1) : undefined;

  const { seatBytes, sites } = space;
  if (seatBytes > (MAX_LOCAL_BYTES * mostLanes) / MAX_LANES) {
    const { source } = definition;
    refuse(
      { source, node: source.node },
      'the local arrays of this kernel need more than 64 MiB',
      'Pass a scratch array instead.',
    );
  }
  const { dimensions } = definition;
  emitDriver(
    unit,
    { scalar, scalarInterior: inside, versions },
    { target, dimensions, resultBytes: plan.result?.bytes ?? 0, reduction, seatBytes },
  );

  // What is kept for `explain` must not hold on to the code.
  const described = versions.map(({ notes, choice }) => ({
    notes,
    choice,
    count: notes === shortNotes ? shortLanes : lanes,
  }));
  const generated: Generated = {
    tables: space.tables(),
    sites,
    seatBytes,
    lanes,
    embeddedLanes: embedded.map((kernel) => kernel.lanes),
    fewest: short[0]?.fewest ?? lanes,
    operations,
    hasLoops,
    isDraft: vector?.isDraft ?? false,
    scalarVersion: versions.length,
    contenders: Array.from({ length: Math.max(1, versions.length + +mayLose) }, (_, version) => version),
    ...describer(plan, target, vector?.decision, described),
  };
  return { generated, assembly: target.assemble(unit) };
}

function describer(
  { program, strategy }: Plan,
  target: Target,
  decision: Decision | undefined,
  versions: readonly { notes: RemarkCollector; choice: Choice; count: number }[],
): Pick<Generated, 'isOutdated' | 'describe'> {
  return {
    isOutdated: (now) => decision?.isOutdated(sampler(program, now)) ?? false,
    describe(version, now) {
      const sample = sampler(program, now);
      const { notes = new RemarkCollector(), choice, count = versions[0]?.count ?? 1 } = versions[version] ?? {};
      const branches =
        decision?.prospects.map((prospect) => reportBranch(prospect, choice, strategy, sample(), count)) ?? [];
      return { lines: notes.byLine(target, count, branches), branches };
    },
  };
}
