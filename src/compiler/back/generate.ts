/** From the machine form of a kernel's versions to a WebAssembly module. */

import { refuse } from '../front/source.js';
import type { Extent } from '../middle/analysis/assumptions.js';
import { MAX_LANES } from '../middle/analysis/shapes.js';
import type { Program } from '../middle/ir/nodes.js';
import { walk } from '../middle/ir/walk.js';
import type { Plan } from '../middle/plan.js';
import { sampler } from '../middle/strategies/profile.js';
import { batchSize } from '../middle/strategies/regroup.js';
import { type BranchReport, reportBranch } from '../middle/strategies/report.js';
import { rowCount } from '../middle/strategies/wheres.js';
import type { Specialisation, Versions } from '../middle/versions.js';
import { type Note, RemarkCollector } from './remarks.js';
import type { Site } from './vector/accesses.js';
import { type Body, emitBody } from './vector/body.js';
import { emitDriver } from './vector/driver.js';
import { emitRegrouped } from './vector/regroup.js';
import { Space } from './vector/space.js';
import type { Func } from './wasm/code.js';
import { Module } from './wasm/module.js';

export interface Generated extends Specialisation {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Constant data, to be put in memory at the address that the frame gives. */
  readonly tables: Uint8Array;
  readonly sites: readonly Site[];
  readonly seatBytes: number;
  /** How many iterations a step runs: 1 if the code is not vectorised. */
  readonly lanes: number;
  /** How many operations an iteration has, not counting repeats. */
  readonly operations: number;
  readonly hasLoops: boolean;
  /** The number of the version that runs one iteration at a time. */
  readonly scalarVersion: number;
  /** The versions that might be the fastest, the likeliest first. */
  readonly contenders: readonly number[];
  /** Whether it emulates a branch, in a way that would suit this call's data less well than another. */
  isOutdated(extent: Extent): boolean;
  describe(version: number, extent: Extent): { lines: Note[]; branches: BranchReport[] };
}

const MAX_LOCAL_BYTES = 2 ** 26;

/** Imports what the routines may ask of the engine, and counts the program's operations. */
function survey(module: Module, scalar: Program, others: readonly Program[]) {
  const engine = new Map<string, Func>();
  let operations = 0;
  let hasLoops = false;
  for (const program of [scalar, ...others]) {
    walk(program, (node) => {
      if (program === scalar) operations++;
      hasLoops ||= node.kind === 'loop';
      if (node.kind !== 'operation' || !node.op.startsWith('engine.') || engine.has(node.op)) return;
      engine.set(
        node.op,
        module.import(
          node.op.slice('engine.'.length),
          node.args.map(() => 'f64'),
          'f64',
        ),
      );
    });
  }
  return { engine, operations, hasLoops };
}

export function generate(plan: Plan, specialisation: Specialisation, made: Versions): Generated {
  const { aliased } = specialisation;
  const { usage, reduction, definition, strategy } = plan;
  const { scalar: scalarProgram, repeatable, vector } = made;
  const module = new Module();
  const { engine, operations, hasLoops } = survey(module, scalarProgram, vector ? [vector.versions[0].interior] : []);
  const space = new Space(usage, reduction !== undefined);
  /** `inOrder` says that it is a vector body that takes the iterations as they come. */
  const emit = (program: Program, lanes: number, inOrder = false, observer?: RemarkCollector): Body =>
    emitBody(module, program, {
      lanes,
      overlaps: inOrder && repeatable,
      reduction: inOrder ? reduction : undefined,
      aliased,
      space,
      engine,
      observer,
    });

  const lanes = vector?.lanes ?? 1;
  const scalar = emit(scalarProgram, 1);
  const general = vector?.general && emit(vector.general, lanes, true);
  const versions = (vector?.versions ?? []).map(({ choice: { regrouped }, interior, keys }) => {
    const notes = new RemarkCollector();
    const body = emit(interior, lanes, !keys, notes);
    if (!keys || !regrouped) return { interior: body, general, notes };
    const parts = {
      keys: emit(keys, MAX_LANES),
      sorted: body,
      scalar,
      keyCount: rowCount(regrouped) + 1,
      batch: batchSize(regrouped),
    };
    return { interior: emitRegrouped(module, parts, (bytes) => space.reserve(bytes)), general, notes };
  });
  const { seatBytes, sites } = space;
  if (seatBytes > MAX_LOCAL_BYTES) {
    const { source } = definition;
    refuse(
      { source, node: source.node },
      'the local arrays of this kernel need more than 64 MiB',
      'Pass a scratch array instead.',
    );
  }
  emitDriver(
    module,
    { scalar, versions },
    { dimensions: definition.dimensions, resultBytes: plan.result?.bytes ?? 0, reduction, seatBytes },
  );

  const scalarVersion = versions.length;
  const racesScalars = strategy === 'auto' && versions.some(({ notes }) => notes.mayLose);
  return {
    ...specialisation,
    bytes: module.encode(),
    tables: space.tables(),
    sites,
    seatBytes,
    lanes,
    operations,
    hasLoops,
    scalarVersion,
    contenders: Array.from({ length: Math.max(1, scalarVersion + +racesScalars) }, (_, version) => version),
    isOutdated: (now) => vector?.decision.isOutdated(sampler(plan.program, now)) ?? false,
    describe(version, now) {
      const sample = sampler(plan.program, now);
      const choice = vector?.versions[version]?.choice;
      const branches =
        vector?.decision.prospects.map((prospect) => reportBranch(prospect, choice, strategy, sample(), lanes)) ?? [];
      return { lines: (versions[version]?.notes ?? new RemarkCollector()).byLine(lanes, branches), branches };
    },
  };
}
