import type { Chart } from '../../../formats/chart.js';
import type { Figure, Report, Sweep } from './report.js';

const sweepChart = (title: string, label: string, { counts, base, programs }: Sweep): Chart => ({
  title,
  x: { label, ticks: counts },
  y: { label: `Performance, as a percentage of that with ${base}` },
  panels: [
    {
      series: programs.map(({ name, performance }) => ({
        name,
        points: counts.map((count, k) => [count, performance[k]]),
      })),
    },
  ],
});

const sortingChart = ({ nodes, rows }: NonNullable<Report['sorting']>): Chart => ({
  title: `Shear sort on ${nodes} nodes, against quicksort on one controller (Figure 8)`,
  x: { label: 'Keys', log: true },
  y: { label: 'Speed-up' },
  panels: [
    {
      series: [
        { name: 'compiled rules', points: rows.map(({ keys, speedUp }) => [keys, speedUp]) },
        { name: 'by hand', points: rows.map(({ keys, quicksort, byHand }) => [keys, quicksort / byHand]) },
      ],
    },
  ],
});

const circuitChart = ({ nodes, rows }: NonNullable<Report['circuit']>): Chart => ({
  title: `Logic simulation on ${nodes} nodes (Figure 9)`,
  x: { label: 'Gates', log: true },
  y: { label: 'Seconds for 100,000 steps, at the rate measured' },
  panels: [
    {
      series: [
        {
          name: 'coupled counters',
          points: rows.map(({ gates, secondsFor100000Steps }) => [gates, secondsFor100000Steps]),
        },
      ],
    },
  ],
});

/** Ours is left out: it is for another picture, and part of its work is the host's. */
const imageChart = ({ published }: NonNullable<Report['image']>): Chart => {
  // The four machines that took over 20 seconds share a style of mark.
  const slow = published.filter(({ components }) => components > 20);
  const groups = [slow, ...published.filter((one) => !slow.includes(one)).map((one) => [one])];
  return {
    title: 'Published times for the image benchmark (Figure 10)',
    x: { label: 'Seconds for connected components', log: true },
    y: { label: 'Seconds for rectangles', log: true },
    panels: [
      {
        series: groups.map((group) => ({
          name: group.map(({ machine }) => machine).join(', '),
          draw: 'marks',
          points: group.map(({ components, rectangles }) => [components, rectangles]),
        })),
      },
    ],
  };
};

const termsChart = ({ rows }: NonNullable<Report['terms']>): Chart => ({
  title: 'A sum by term rules',
  x: { label: 'Nodes', log: true, ticks: rows.map(({ nodes }) => nodes) },
  y: { label: 'Speed-up', log: true },
  panels: [
    {
      series: [
        { name: 'measured', points: rows.map(({ nodes, speedUp }) => [nodes, speedUp]) },
        { name: 'in proportion', points: rows.map(({ nodes }) => [nodes, nodes / rows[0].nodes]) },
      ],
    },
  ],
});

/** The file for each figure's chart. */
export const CHART_FILES: Readonly<Partial<Record<Figure, string>>> = {
  6: 'rrm-buses.svg',
  7: 'rrm-interfaces.svg',
  8: 'rrm-sorting.svg',
  9: 'rrm-circuit.svg',
  10: 'rrm-image.svg',
  terms: 'rrm-terms.svg',
};

export function chartOf(
  { buses, interfaces, sorting, circuit, image, terms }: Report,
  figure: Figure,
): Chart | undefined {
  if (figure === 6)
    return buses && sweepChart(`Buses, on ${buses.nodes} nodes (Figure 6)`, 'Request buses, BIUs and memories', buses);
  if (figure === 7)
    return (
      interfaces && sweepChart(`Network interfaces, on ${interfaces.nodes} nodes (Figure 7)`, 'Interfaces', interfaces)
    );
  if (figure === 8) return sorting && sortingChart(sorting);
  if (figure === 9) return circuit && circuitChart(circuit);
  if (figure === 10) return image && imageChart(image);
  return figure === 'terms' ? terms && termsChart(terms) : undefined;
}
