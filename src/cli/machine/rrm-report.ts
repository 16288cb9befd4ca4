/** The report as text. The paper's Figures 6 to 9 are lost, so their trends are taken from its prose. Each verdict follows from the figures. */

import { count } from '../../formats/wording.js';
import { CELLS } from '../../machines/rrm/hardware/geometry.js';
import type { Report, Sweep } from '../../machines/rrm/report/report.js';
import { figure, table } from './table.js';

const WIDTH = 116;
const percent = (value: number) => `${figure(value)}%`;

const paragraph = (label: string, text: string) =>
  `${label}: ${text}`.replace(new RegExp(`(.{1,${WIDTH}})( |$)`, 'g'), '  $1\n').trimEnd();

const section = (title: string, figures: string, paper: string, ours: string) =>
  [title, figures, paragraph('The paper', paper), paragraph('Here', ours)].join('\n\n');

const sweepTable = (what: string, { counts, base, programs }: Sweep) =>
  table(
    [what, ...counts.map(String), `Cycles with ${base}`, 'Request buses', 'Interfaces', 'Distant', 'Between nodes'],
    programs.map(({ name, cycles, performance, use, traffic: { local, distant, betweenNodes } }) => [
      name,
      ...performance.map(percent),
      figure(cycles[counts.indexOf(base)]),
      percent(100 * use.requestBuses),
      percent(100 * use.interfaces),
      ...[distant, betweenNodes].map((requests) => percent((100 * requests) / (local + distant))),
    ]),
  );

/** A change of less than so many percent is taken for none. */
const NOTABLE = 5;
const PROMISED_EXCESS = 20;

const verdict = (agrees: boolean) => (agrees ? 'That agrees.' : 'That differs.');
const listed = (items: readonly string[]) => new Intl.ListFormat('en-GB').format(items);

/** What each program gains with the most, in percent, for those that gain. The greatest is first. */
function gainers({ programs }: Sweep) {
  const gains = programs.map(({ name, performance }) => ({ name, gain: performance[performance.length - 1] - 100 }));
  return gains.filter(({ gain }) => gain >= NOTABLE).sort((a, b) => b.gain - a.gain);
}

function describeGains(sweep: Sweep): string {
  const gains = gainers(sweep).map(({ name, gain }) => `${name} gains ${percent(gain)}`);
  const others =
    gains.length === sweep.programs.length ? '' : `${gains.length > 0 ? '; no other' : 'no'} program gains ${NOTABLE}%`;
  return `From ${sweep.base} to ${sweep.counts.at(-1)}, ${listed(gains)}${others}.`;
}

function describeBuses(sweep: Sweep): string {
  const loss = 100 - (sweep.programs.find(({ name }) => name === 'image')?.performance[0] ?? 100);
  return section(
    `Figure 6: request buses, with as many BIUs and memories, on ${sweep.nodes} nodes`,
    sweepTable('Buses', sweep),
    'More than 4 buses gain very little, except in the circuit. The image benchmark loses little with fewer.',
    `${describeGains(sweep)} ${verdict(String(gainers(sweep).map(({ name }) => name)) === 'circuit')} ` +
      `With ${sweep.counts[0]}, the image loses ${percent(loss)}. ${verdict(loss < 2 * NOTABLE)}`,
  );
}

function describeInterfaces(sweep: Sweep): string {
  return section(
    `Figure 7: network interfaces, on ${sweep.nodes} nodes`,
    sweepTable('Interfaces', sweep),
    'Sorting is bound by the traffic between nodes, and gains most.',
    `${describeGains(sweep)} ${verdict(gainers(sweep)[0]?.name === 'sorting')}`,
  );
}

function describeSorting({ nodes, rows }: NonNullable<Report['sorting']>): string {
  const dips = rows.slice(1).flatMap((row, k) => {
    const before = rows[k];
    const fall = `from ${figure(before.speedUp, 1)} to ${figure(row.speedUp, 1)}`;
    return row.speedUp < before.speedUp ? `${fall} between ${figure(before.keys)} and ${figure(row.keys)} keys` : [];
  });
  const outgrown = rows.findIndex(({ keys }) => keys > CELLS);
  const isDipAtNode = outgrown > 0 && rows[outgrown].speedUp < rows[outgrown - 1].speedUp;
  return section(
    `Figure 8: sorting 16-bit keys on ${nodes} nodes, in cycles`,
    table(
      ['Keys', 'Compiled', 'By hand', 'Compiled / by hand', 'Quicksort', 'Speed-up'],
      rows.map(({ keys, compiled, byHand, quicksort, speedUp }) => [
        ...[keys, compiled, byHand].map((value) => figure(value)),
        figure(compiled / byHand, 2),
        figure(quicksort),
        figure(speedUp, 1),
      ]),
    ),
    'The speed-up over quicksort on a SPARC-10/41 grows with size, but for an anomaly between 4,464 and 8,929 keys, ' +
      'where the data outgrows one node.',
    `The speed-up ${dips.length > 0 ? `falls ${listed(dips)}` : 'never falls'}, and a node holds ${CELLS}. ${verdict(isDipAtNode)} ` +
      'We hold one key in a cell, and the paper held several. Our quicksort runs on one simulated controller, with no ' +
      'cache, so the heights of the two curves cannot be compared.',
  );
}

function describeCircuit({ nodes, rows }: NonNullable<Report['circuit']>): string {
  const [first, last] = [rows[0], rows[rows.length - 1]];
  const { total, distant, betweenNodes } = last.connections;
  return section(
    `Figure 9: coupled copies of 540 gates on ${nodes} nodes`,
    table(
      ['Gates', 'Connections', 'Distant', 'Between nodes', 'Steps', 'Cycles', 'Seconds for 100,000 steps at that rate'],
      rows.map(({ gates, connections: links, steps, cycles, secondsFor100000Steps }) => [
        ...[gates, links.total, links.distant, links.betweenNodes, steps, cycles].map((value) => figure(value)),
        figure(secondsFor100000Steps, 3),
      ]),
    ),
    'Performance is good although 68% of the 64,592 connections in the largest example are distant.',
    `In the largest, ${percent((100 * distant) / total)} of ${figure(total)} connections are distant, and ` +
      `${percent((100 * betweenNodes) / total)} join two nodes. For ${figure(last.gates / first.gates)} times the gates, a step ` +
      `takes ${figure(last.secondsFor100000Steps / first.secondsFor100000Steps, 1)} times as long. The design is not the paper's.`,
  );
}

function describeImage({ nodes, side, regions, rectangles, ours, published }: NonNullable<Report['image']>): string {
  return section(
    'Figure 10: the published times for the image benchmark, in seconds',
    table(
      ['Machine', 'Components', 'Rectangles', 'Total'],
      published.map((row) => [
        row.machine,
        ...[row.components, row.rectangles, row.components + row.rectangles].map((time) => figure(time, 4)),
      ]),
    ),
    'The RRM compares well with the fastest simulated machines, and spends most of its time on rectangles.',
    `This was not reproduced: the benchmark's picture is not to be had, and our host lays out each outline and fits its ` +
      `box, in no time. On a drawn picture of ${side} x ${side}, ${nodes} nodes label ${regions} regions in ` +
      `${figure(1000 * ours.components, 2)} ms, and do their part of finding ${rectangles} rectangles in ` +
      `${figure(1000 * ours.rectangles, 2)} ms. Those times do not belong in the table.`,
  );
}

function describeCompiler(rows: NonNullable<Report['compiler']>): string {
  const runs = rows.flatMap(({ compiled, ...row }) =>
    compiled.map((one) => ({ ...row, ...one, excess: 100 * (one.cycles / row.byHand - 1) })),
  );
  const excesses = runs.map(({ excess }) => excess);
  const beyond = runs
    .filter(({ excess }) => excess > PROMISED_EXCESS)
    .map(({ program, nodes }) => `${program} on ${count(nodes, 'node')}`);
  return section(
    'Compiled rules against code by hand, in cycles',
    table(
      ['Program', 'Nodes', 'Compiled', 'By hand', 'Compiled / by hand'],
      runs.map(({ program, spelling, nodes, cycles, byHand }) => [
        `${program}, ${spelling}`,
        ...[nodes, cycles, byHand].map((value) => figure(value)),
        figure(cycles / byHand, 2),
      ]),
    ),
    `Compiled code is within ${PROMISED_EXCESS}% of code by hand.`,
    `It takes ${percent(Math.min(...excesses))} to ${percent(Math.max(...excesses))} more cycles. ` +
      (beyond.length === 0 ? verdict(true) : `That differs for ${listed([...new Set(beyond)])}.`),
  );
}

function describeTerms({ summands, rows }: NonNullable<Report['terms']>): string {
  const last = rows[rows.length - 1];
  const grows = rows.every((row, k) => k === 0 || row.speedUp > rows[k - 1].speedUp);
  return section(
    `A sum of ${figure(summands)} terms, by term rules`,
    table(
      ['Nodes', 'Strands', 'Cycles', 'Speed-up', 'Cells busy', 'Collections'],
      rows.map(({ nodes, strands, cycles, speedUp, use, collections }) => [
        ...[nodes, strands, cycles].map((value) => figure(value)),
        figure(speedUp, 1),
        `${figure(100 * use.cells, 1)}%`,
        figure(collections),
      ]),
    ),
    'Many instances of a rule are rewritten at once, within a node and across nodes. It gives no figure.',
    `The speed-up ${grows ? 'grows' : 'does not grow'} at every step, and ends at ${figure(last.speedUp, 1)} on ${last.nodes} nodes. ` +
      `A cell is busy for at most ${figure(100 * Math.max(...rows.map(({ use }) => use.cells)), 1)}% of the cycles, on average.`,
  );
}

export function describeReport({ buses, interfaces, sorting, circuit, image, compiler, terms }: Report): string {
  const sections = [
    buses && describeBuses(buses),
    interfaces && describeInterfaces(interfaces),
    sorting && describeSorting(sorting),
    circuit && describeCircuit(circuit),
    image && describeImage(image),
    compiler && describeCompiler(compiler),
    terms && describeTerms(terms),
  ];
  return `${sections.filter(Boolean).join('\n\n\n')}\n`;
}
