/** What `lanewise machine sat` prints without --json. */

import { count } from '../../formats/wording.js';
import type { Assessment } from '../../machines/sat/experiment.js';
import type { Report } from '../../machines/sat/report.js';
import type { Throughput } from '../../machines/sat/system.js';
import type { MemorySettings } from '../../neural/memory/shape.js';
import type { Size } from '../neural/flags.js';
import { figure, percent, table } from './table.js';

const milliseconds = (seconds: number) => `${Number((1000 * seconds).toPrecision(4))} ms`;

function timing({ seconds, framesPerSecond, equationSeconds }: Assessment): string {
  const own = `${milliseconds(seconds)} a recall, or ${figure(framesPerSecond, 1)} frames a second`;
  return `${own}. Equation 1, which is for Version 2, gives ${milliseconds(equationSeconds)}.`;
}

function nodeTable(rows: readonly Throughput[], serial?: readonly Throughput[]): string {
  const lines = rows.map(({ nodes, framesPerSecond, satBusy, dspBusy, busBusy }, k) => [
    figure(nodes),
    figure(framesPerSecond, 1),
    ...[satBusy, dspBusy, busBusy].map((share) => percent(share, 0)),
    ...(serial ? [figure(serial[k].framesPerSecond, 1)] : []),
  ]);
  const header = [
    'C nodes',
    'Frames a second',
    'SAT busy',
    'DSP busy',
    'Bus busy',
    ...(serial ? ['Without overlap'] : []),
  ];
  return `An estimate for C nodes on one VME bus, from that recall's time and assumed times for the DSP and the bus\n${table(header, lines)}`;
}

export function describeRecall(
  version: number,
  { width, height }: Size,
  { classSize, classBits, tupleSize }: MemorySettings,
  result: Assessment,
  nodes: readonly Throughput[],
): string {
  const { stages, cycles, iterations, classPattern, exact, identical } = result;
  const lines = [
    ['Stage-one summing', figure(stages.stageOne, 1)],
    [
      `Thresholding: ${count(classPattern.length, 'bit')} in ${count(iterations, 'iteration')}`,
      figure(stages.threshold, 1),
    ],
    ['Stage two', figure(stages.stageTwo, 1)],
    ['In all', figure(cycles, 1)],
  ];
  return `${[
    `SAT Version ${version}, ${width} x ${height} pixels, class size ${classSize}, L = ${classBits}, tuples of ${tupleSize}`,
    table(['', 'Cycles of 50 ns'], lines),
    timing(result),
    `The output is ${exact ? '' : 'not '}the taught image, and is ${identical ? '' : 'not '}what AssociativeMemory gives.`,
    '',
    nodeTable(nodes),
  ].join('\n')}\n`;
}

export function describeReport({ frame, versions, overlapped, serial }: Report): string {
  const lines = versions.map(({ classSize, version1, version2, speedUp, paperSpeedUp }) => [
    figure(classSize),
    ...[version1, version2].map((points) => milliseconds(points[points.length - 1][1])),
    figure(speedUp, 2),
    figure(paperSpeedUp, 2),
  ]);
  const pixels = figure(versions[0].version1.at(-1)?.[0]);
  return `${[
    `230 x 230 pixels, class size 32, tuples of 4, for which the paper gives 25 frames a second\n  ${timing(frame)}`,
    `Figure 7, at ${pixels} pixels\n${table(['Class size', 'Version 1', 'Version 2', 'Speed-up', "The paper's"], lines)}`,
    nodeTable(overlapped, serial),
  ].join('\n\n')}\n`;
}
