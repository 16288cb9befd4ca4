/** `lanewise net check`. */
import { join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../../formats/wording.js';
import { check as checkWiring, type NetCheck, type Schedules } from '../../net/analysis/check.js';
import type { Execution } from '../../net/analysis/executions.js';
import { pnmlOf } from '../../net/analysis/pnml.js';
import type { Goal, Structure } from '../../net/analysis/structure.js';
import type { Wiring } from '../../net/model/wiring.js';
import { show } from '../../net/values/show.js';
import { makeFolder } from '../shared/files.js';
import { checkWritable, writeWhole } from '../shared/outputs.js';
import { print } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { hasInputs, type InputFlags, readInputs } from './inputs.js';
import { toJson } from './json.js';
import { loadNetFile } from './load.js';
import { shortList, strandedText } from './present.js';
import { scheduleText } from './schedule.js';

interface Flags extends InputFlags {
  readonly limit?: number;
  readonly reach?: readonly string[];
  readonly patience?: number;
  readonly traces?: string;
  readonly pnml?: string;
  readonly json?: boolean;
}

const SHOWN = 12;
/** A longer schedule is left to `--traces` and `--json`. */
const LONGEST_SCHEDULE = 200;

const PROBLEMS = {
  race: 'Race: the outputs depend on the schedule.',
  stuck: 'Stuck: some schedule leaves work undone.',
  failure: 'Failure: an operation throws in some schedule.',
};

function goalOf(argument: readonly string[] | undefined): Goal | undefined {
  const sides = argument
    ?.flatMap((list) => list.split(','))
    .map((text) => {
      const [, state, side] = /^(.+)[.=]([^.=]+)$/.exec(text.trim()) ?? [];
      if (state === undefined)
        throw new Diagnostic(`--reach takes a state and a side, as in term.right, not ${quote(text)}`);
      return [state, side];
    });
  if (sides && new Set(sides.map(([state]) => state)).size < sides.length)
    throw new Diagnostic('--reach names a state twice');
  return sides && Object.fromEntries(sides);
}

function* more<T>(items: readonly T[], total: number, describe: (item: T, k: number) => string): Generator<string> {
  yield* items.slice(0, SHOWN).map(describe);
  if (total > SHOWN) yield `  and ${(total - SHOWN).toLocaleString('en-US')} more`;
}

function* structureLines({ isDeterministic, sharedSides, control }: Structure): Generator<string> {
  if (sharedSides.length === 0)
    yield 'Deterministic: no side has two instructions, other than ones that only read and reserve.';
  else
    yield isDeterministic
      ? 'Deterministic: instructions share sides, but are never enabled together.'
      : 'May be nondeterministic: instructions share sides.';
  yield* more(sharedSides, sharedSides.length, ({ side, instructions, canCompete }) => {
    const verdict = canCompete === null ? 'might compete' : canCompete ? 'can compete' : 'take turns';
    return `  ${side}: ${shortList(instructions)} ${verdict}`;
  });
  const { reachable, isComplete, neverEnabled, deadlocks, path } = control;
  yield `\nBy signatures alone, ${isComplete ? '' : 'at least '}${count(reachable, 'combination')} of control states can be reached.`;
  if (neverEnabled.length > 0) yield `  Never enabled: ${shortList(neverEnabled)}`;
  const after = (steps: readonly string[]) => (steps.length > 0 ? `after ${scheduleText(steps)}` : 'at the start');
  for (const dead of deadlocks)
    yield `  Nothing is enabled ${after(dead.path)}${dead.sides.length > 0 ? `, with ${shortList(dead.sides)}` : ''}`;
  if (path) yield `  The sides asked for are reachable, ${after(path)}`;
  else if (path === null)
    yield `  The sides asked for ${isComplete ? 'are unreachable' : 'were not reached within the limit'}`;
}

function outcomeText({ outputs, status, stranded, error }: Execution): string {
  const values = Object.entries(outputs).map(([name, sequence]) => `${name} = ${show(sequence)}`);
  const endings = {
    final: 'final',
    idle: 'idle',
    stuck: `stuck: ${strandedText(stranded)}`,
    endless: 'loops for ever',
    failed: error,
  };
  return [...values, endings[status]].join('; ');
}

function firingsText({ schedule }: Execution): string {
  if (schedule.length > LONGEST_SCHEDULE) return `${count(schedule.length, 'firing')}, which --traces writes out`;
  return `--schedule '${scheduleText(schedule).replaceAll("'", "'\\''")}'`;
}

function* scheduleLines(schedules: Schedules): Generator<string> {
  const { isComplete, hasLoops, steps, graphCount, graphs, collapsedCount, collapsed, outcomes } = schedules;
  const extent = isComplete
    ? 'All schedules were explored'
    : `The limit was reached, and not all schedules were explored`;
  yield `\n${extent}: ${count(graphCount, 'execution graph')} in ${count(steps, 'step')}.`;
  if (hasLoops) yield 'Some schedules go round a loop. Graphs that do so again are not counted.';
  yield* more(graphs, graphCount, (graph, k) => `  graph ${k + 1}: ${outcomeText(graph)}  ${firingsText(graph)}`);
  if (graphCount < 2) return;
  const group = (one: Schedules['outcomes'][number]) =>
    `  ${count(one.graphCount, 'graph')}: ${outcomeText(one)}  ${firingsText(one)}`;
  yield `\n${count(collapsedCount, 'collapsed graph')}, by the flow of data alone:`;
  yield* more(collapsed, collapsedCount, group);
  yield `\n${count(outcomes.length, 'outcome')}:`;
  yield* more(outcomes, outcomes.length, group);
}

function* reportLines(wiring: Wiring, report: NetCheck): Generator<string> {
  const { schedules, problems } = report;
  yield `${count(wiring.instructions, 'instruction')} and ${count(wiring.states.length, 'state')}.\n`;
  yield* structureLines(report);
  if (!schedules) return yield '\nGive inputs to explore the schedules.';
  yield* scheduleLines(schedules);
  yield '';
  yield* problems.map((problem) => PROBLEMS[problem]);
  if (problems.length > 0) yield 'To repeat a schedule, give it to `lanewise net replay` with the same inputs.';
  else yield `No problem was found${schedules.isComplete ? '' : ' within the limit'}.`;
}

export async function check(file: string, flags: Flags): Promise<void> {
  const { limit, patience, traces, pnml } = flags;
  const reach = goalOf(flags.reach);
  if (pnml !== undefined) checkWritable(pnml);
  const { wiring } = await loadNetFile(file);
  const inputs = hasInputs(flags) || traces !== undefined ? await readInputs(wiring, flags) : undefined;
  if (traces !== undefined) makeFolder(traces);
  if (pnml !== undefined) await writeWhole([{ file: pnml, pieces: [pnmlOf(wiring)] }]);
  const report = await withProgress('exploring', (onProgress) =>
    checkWiring(wiring, { inputs, limit, reach, patience }, onProgress),
  );
  if (traces !== undefined && report.schedules) {
    const filesOf = (kind: string, executions: readonly Execution[]) =>
      executions.map(({ trace }, k) => ({
        file: join(traces, `${kind}-${k + 1}.json`),
        pieces: [JSON.stringify(trace), '\n'],
      }));
    await writeWhole([...filesOf('graph', report.schedules.graphs), ...filesOf('outcome', report.schedules.outcomes)]);
  }
  await print((flags.json ? [toJson(report)] : [...reportLines(wiring, report)]).map((line) => `${line}\n`));
  if (report.problems.length > 0) process.exitCode = 1;
}
