/** WiSARD: each tuple counts the addresses that it sees for each class, and bleaching breaks ties. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import type { ProgressOptions } from '../common/checks.js';
import { Batch, type Network } from './network.js';

const MAX_COUNT = 0xffff;

function addCounts(batch: Batch, classes: Int32Array): void {
  const { table, entries, rows } = batch;
  const { tuples, pitch } = batch.layout;
  for (let tuple = 0; tuple < tuples; tuple++) {
    for (let row = 0; row < rows; row++) {
      const at = entries[tuple * pitch + row] + classes[row];
      if (table[at] < MAX_COUNT) table[at]++;
    }
  }
}

export function trainByCounting(
  network: Network,
  data: TypedArray,
  classes: Int32Array,
  { onProgress }: ProgressOptions,
): void {
  const size = network.batchRows(data);
  for (let first = 0; first < classes.length; first += size) {
    const rows = Math.min(size, classes.length - first);
    addCounts(new Batch(network, { data }, first, rows), classes.subarray(first));
    onProgress?.(first + rows, classes.length);
  }
}

function isTied(scores: Int32Array): boolean {
  let best = 0;
  let holders = 0;
  for (let k = 0; k < scores.length; k++) best = Math.max(best, scores[k]);
  for (let k = 0; k < scores.length; k++) holders += +(scores[k] === best);
  return best > 0 && holders > 1;
}

/**
 * A score is the number of tuples whose count reaches a threshold, at first 1. While the best classes tie, this raises
 * the threshold and changes `scores` to suit, unless that would leave them all at 0.
 */
export function bleach(batch: Batch, row: number, scores: Int32Array): void {
  const { tuples, classes, pitch } = batch.layout;
  const { table, entries } = batch;
  for (let threshold = 1; isTied(scores); ) {
    const lost = new Int32Array(classes);
    // The least gap from the threshold up to a count, less 1. Counts at or below it wrap round to more than any gap.
    let gap = MAX_COUNT;
    for (let tuple = 0; tuple < tuples; tuple++) {
      const entry = entries[tuple * pitch + row];
      for (let k = 0; k < classes; k++) {
        const above = table[entry + k] - threshold;
        // The sign changes from `above` to the number below only at 0. A test here would often be mispredicted.
        lost[k] += (above ^ (above - 1)) >>> 31;
        gap = Math.min(gap, (above - 1) & 0x1ffff);
      }
    }
    if (gap === MAX_COUNT) return;
    for (let k = 0; k < classes; k++) scores[k] -= lost[k];
    threshold += gap + 1;
  }
}
