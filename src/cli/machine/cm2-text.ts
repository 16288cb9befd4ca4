/** The figures of the CM-2 model, in words and tables. */
import { count } from '../../formats/wording.js';
import type { Cost } from '../../machines/cm2/cost.js';
import type { Amount } from '../../machines/cm2/count.js';
import { KINDS } from '../../machines/cm2/prices.js';
import type { Report } from '../../machines/cm2/report.js';
import type { Units } from '../../machines/cm2/units.js';
import { figure, percent, table } from './table.js';

const paragraphs = (...parts: string[]) => `${parts.join('\n\n')}\n`;

const describeUnits = (units: Units) =>
  `Unit costs: ${Object.entries(units)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ')}`;

function describeBranch({ line, arms, machine }: Cost['branches'][number]): string {
  const start = `${line === undefined ? 'A branch' : `Line ${line}`}: ${count(arms, 'arm')}`;
  if (!machine) return `${start}, which cannot be emulated, so both plans select them.`;
  const { programs, cycles, opcodes, peeled } = machine;
  const peeling = peeled > 0 ? `, after ${count(peeled, 'peeled instruction')}` : '';
  return `${start}; ${programs} are emulated, in ${count(cycles, 'cycle')} with ${count(opcodes.length, 'opcode')}${peeling}.`;
}

function verdict(selection: number, emulation: number): string {
  if (selection === emulation) return 'The two cost the same.';
  const ratio = Math.max(selection, emulation) / Math.min(selection, emulation);
  return `${emulation < selection ? 'Emulation' : 'Selection'} is ${figure(ratio, 2)} times as fast.`;
}

export function describeCost({ processors, units, selection, emulation, branches }: Cost): string {
  const cells = (...amounts: Amount[]) =>
    amounts.flatMap(({ instructions, clocks }) => [figure(instructions), figure(clocks)]);
  const used = KINDS.filter((kind) => selection.kinds[kind].instructions + emulation.kinds[kind].instructions > 0);
  return paragraphs(
    `One iteration on each of ${count(processors, 'processor')}.\n${describeUnits(units)}`,
    branches.map(describeBranch).join('\n') || 'There is no branch to emulate.',
    table(
      ['Instructions', 'by selection', 'clocks', 'by emulation', 'clocks'],
      [
        ...used.map((kind) => [kind, ...cells(selection.kinds[kind], emulation.kinds[kind])]),
        ['all', ...cells(selection, emulation)],
        ['microseconds', '', figure(selection.microseconds), '', figure(emulation.microseconds)],
      ],
    ),
    verdict(selection.clocks, emulation.clocks),
  );
}

function describeRuns({ processors, cycles, throughput, delays, pipeline, caches }: Report['runs']): string[] {
  const least = <Row>(rows: readonly Row[], cost: (row: Row) => number) =>
    rows.reduce((best, row) => (cost(row) < cost(best) ? row : best));
  const [bestDelay, bestCache] = [
    least(delays.periods, ({ clocks }) => clocks),
    least(caches.periods, ({ time }) => time),
  ];
  const change = (now: number, before: number) =>
    `${percent(Math.abs(now / before - 1))} ${now < before ? 'less' : 'more'}`;
  return [
    `COUNTED. Real programs on the interpreter of lanewise/mimd: ${figure(processors)} processors for ${figure(cycles)} cycles.\nWhat is issued is counted, and priced at the unit costs. Times are for an instruction that a processor completes.`,
    'Section 2.2.2: each program that joins the others makes the instruction set larger.',
    table(
      ['With', 'Opcodes', 'Instructions', 'Clocks', 'Millions a second on 65,536'],
      throughput.map(({ added, opcodes, instructions, clocks, mips }) => [
        added,
        ...[opcodes, instructions, clocks, mips].map((value) => figure(value)),
      ]),
    ),
    `Section 2.2.3: delaying \`${delays.opcode}\`, which is ${percent(delays.q, 2)} of the instructions, with c/t = ${figure(delays.r, 2)}.`,
    table(
      ['Period', 'Issues', 'Instructions', 'Clocks'],
      delays.periods.map(({ period, issues, instructions, clocks }) =>
        [period, issues, instructions, clocks].map((value) => figure(value)),
      ),
    ),
    `  The best period is ${bestDelay.period}, which takes ${change(bestDelay.clocks, delays.periods[0].clocks)} time than no delay. Equation 2.4 gives ${delays.byEquation}.`,
    `Section 2.3.1: ${percent(pipeline.branches)} of the instructions are taken branches, so a pipeline restarts in ${figure(pipeline.restarts)} of the cycles.\n  It takes ${figure(pipeline.pipelined)} clocks, against ${figure(pipeline.unpipelined)} without one.`,
    `Section 2.3.2: a cache of ${caches.lines} lines of ${caches.lineLength} instructions, in Figure 2.7's time units.`,
    table(
      ['Misses served every', 'Hit rate', 'Refills', 'Instructions', 'Time'],
      caches.periods.map(({ period, hitRate, refills, instructions, time }) => [
        count(period, 'cycle'),
        percent(hitRate),
        ...[refills, instructions].map((value) => figure(value)),
        figure(time, 1),
      ]),
    ),
    `  The best period is ${bestCache.period}, which takes ${change(bestCache.time, caches.uncached)} time than the ${caches.uncached} of no cache.`,
  ];
}

const describeThroughput = ({ paper, curves }: Report['throughput']) => [
  `Figure 2.3: millions of virtual instructions a second. The paper measured ${paper.join(' to ')} for small sets.`,
  table(
    ['Opcodes', ...curves[0].points.map(({ opcodes }) => String(opcodes))],
    curves.map(({ operands, points }) => [count(operands, 'operand'), ...points.map(({ mips }) => figure(mips))]),
  ),
];

function describeDelays({ byCost, byChance }: Report['delays']): string[] {
  const rows = (name: string, curves: typeof byCost) =>
    curves.map(({ q, r, best }) => [
      name,
      `${q}`,
      `${r}`,
      `${best.delay}`,
      figure(best.equation, 4),
      figure(best.simulated, 3),
    ]);
  return [
    "Figures 2.5 and 2.6: utilisation at the best delay, by the paper's Equation 2.4 and with slots filled at random.",
    table(['Figure', 'q', 'c/t', 'delay', 'equation', 'at random'], [...rows('2.5', byCost), ...rows('2.6', byChance)]),
  ];
}

function describeNoSelection(result: Report['noSelection']): string {
  const { opcodes, indirect, direct, selection, pays, cycleWith, cycleWithout, breakEven } = result;
  return [
    'Inequality 2.5: an interpreter without selection. The paper measured no gain.',
    `  T(I) = ${figure(indirect)} and T(D) + T(S) = ${figure(direct)} + ${figure(selection)} clocks, so here it ${pays ? 'pays' : 'does not pay'}.`,
    `  A cycle of ${opcodes} opcodes takes ${figure(cycleWithout)} clocks without selection, and ${figure(cycleWith)} with it.`,
    `  The two are level at indirect=${figure(breakEven, 2)}.`,
  ].join('\n');
}

const describePipelines = (pipelines: Report['pipelines']) => [
  'Section 2.3.1: clocks for an instruction. The paper argues that an emulated pipeline never gains.',
  table(
    ['Restarts', 'processors', 'no pipeline', 'real pipeline', 'emulated', 'at random'],
    pipelines.map(({ restarts, processors, unpipelined, hardware, computed, simulated }) => [
      `${figure(100 * restarts)}%`,
      ...[processors, unpipelined, hardware, computed, simulated].map((value) => figure(value)),
    ]),
  ),
];

const describeCaches = (caches: Report['caches']) => [
  "Figure 2.7: an instruction cache, in the paper's time units. The paper gives the time for a cycle. The time for\nan instruction also counts the cycles in which a processor waits. The last row has the best period.",
  table(
    ['Misses served', 'paper', 'a cycle', 'an instruction', 'with random misses'],
    caches.map(({ period, paper, computed, simulated }) => [
      period === undefined ? 'no cache' : period === 1 ? 'at once' : `every ${period} cycles`,
      ...[paper, computed.cycle].map((value) => figure(value, 3)),
      ...[computed.instruction, simulated?.instruction].map((value) => figure(value, 1)),
    ]),
  ),
];

const describeCrossovers = (crossovers: Report['crossovers']) => [
  "Table 3.1: the arms from which emulation beats selection. The compiler's programs run on the looped interpreter\nof Figure 2.1, and on the unrolled one that the compiler generates. Naive means with no optimisation.",
  table(
    ['Example', 'paper', 'looped', 'unrolled'],
    crossovers.map(({ example, variant, paper, looped, unrolled, timings }) => [
      `${example}, ${variant}`,
      figure(paper),
      ...[looped, unrolled].map((arms) => `${arms ?? `over ${timings.at(-1)?.arms}`}`),
    ]),
  ),
];

export const describeReport = ({
  units,
  runs,
  throughput,
  delays,
  noSelection,
  pipelines,
  caches,
  crossovers,
}: Report): string =>
  paragraphs(
    `Collins, "Multiple Instruction Multiple Data Emulation on the Connection Machine", 1991\n${describeUnits(units)}`,
    ...describeRuns(runs),
    "FORMULAS. No program runs for these: they are the paper's equations and sums of the unit costs, or random draws.",
    ...describeThroughput(throughput),
    ...describeDelays(delays),
    describeNoSelection(noSelection),
    ...describePipelines(pipelines),
    ...describeCaches(caches),
    "COMPILED. These count the instructions in the compiler's code.",
    ...describeCrossovers(crossovers),
  );
