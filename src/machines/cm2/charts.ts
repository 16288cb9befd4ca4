import type { Chart, Panel, Series } from '../../formats/chart.js';
import { count } from '../../formats/wording.js';
import type { Crossover } from './crossovers.js';
import type { DelayCurve } from './delays.js';
import type { Report } from './report.js';

const throughputChart = ({ curves }: Report['throughput']): Chart => ({
  title: 'Throughput against the size of the instruction set, by formula (Figure 2.3)',
  x: { label: 'Opcodes', log: true, ticks: curves[0].points.map(({ opcodes }) => opcodes) },
  y: { label: 'Millions of virtual instructions a second' },
  panels: [
    {
      series: curves.map(({ operands, points }) => ({
        name: count(operands, 'operand'),
        points: points.map(({ opcodes, mips }) => [opcodes, mips]),
      })),
    },
  ],
});

const delayPanel = (title: string, curves: readonly DelayCurve[]): Panel => ({
  title,
  series: curves.flatMap(({ q, r, points }): Series[] => {
    const name = `q = ${q}, c/t = ${r}`;
    return [
      { name, draw: 'line', points: points.map(({ delay, equation }) => [delay, equation]) },
      { name, draw: 'marks', points: points.map(({ delay, simulated }) => [delay, simulated]) },
    ];
  }),
});

const delayChart = ({ byCost, byChance }: Report['delays']): Chart => ({
  title: 'Delayed execution: Equation 2.4 (lines) and random slots (marks)',
  x: { label: 'Short slots between long ones', log: true },
  y: { label: 'Utilisation' },
  panels: [delayPanel('Figure 2.5', byCost), delayPanel('Figure 2.6', byChance)],
});

const crossoverChart = (rows: readonly Crossover[]): Chart => ({
  title: 'Selection against emulation (Table 3.1)',
  x: { label: 'Arms', log: true, ticks: [2, 4, 8, 16, 32, 64] },
  y: { label: 'Thousands of clocks', log: true },
  columns: 2,
  panels: rows.map(({ example, variant, timings }) => ({
    title: `${example}, ${variant}`,
    series: (['selection', 'unrolled', 'looped'] as const).map((name) => ({
      name,
      points: timings.map((timing) => [timing.arms, timing[name] / 1000]),
    })),
  })),
});

/** By the name of each one's file. */
export const CHARTS: Readonly<Record<string, (report: Report) => Chart>> = {
  'cm2-throughput.svg': ({ throughput }) => throughputChart(throughput),
  'cm2-delays.svg': ({ delays }) => delayChart(delays),
  'cm2-crossovers.svg': ({ crossovers }) => crossoverChart(crossovers),
};
