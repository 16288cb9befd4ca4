/**
 * The cycle of Collins's Figure 2.4, over recorded programs. It settles which processors go on in each cycle, and counts
 * what is issued. The programs are independent, so waiting changes no path. One that finishes starts again.
 */
import type { Mnemonic } from '../../mimd/code/instructions.js';
import type { Traces } from './traces.js';

export interface Policy {
  readonly cycles: number;
  /** That opcode is issued only in the last cycle of each period. */
  readonly delay?: { readonly opcode: Mnemonic; readonly period: number } | undefined;
  /** Each processor has a direct-mapped cache of instructions. Misses are served in the last cycle of each period. */
  readonly cache?: { readonly lines: number; readonly lineLength: number; readonly period: number } | undefined;
}

export interface Issued {
  readonly cycles: number;
  /** The virtual instructions that were completed, over all the processors. */
  readonly instructions: number;
  /** For each opcode of the set: the cycles in which it was issued, and the instructions that it completed. */
  readonly opcodes: ReadonlyMap<Mnemonic, { readonly issues: number; readonly instructions: number }>;
  /** The instructions that were not in the cache, and the cycles in which some were fetched. */
  readonly misses: number;
  readonly refills: number;
  /** The instructions that were taken branches, and the cycles that had one. */
  readonly branches: number;
  readonly restarts: number;
}

export function sequence({ code, paths }: Traces, { cycles, delay, cache }: Policy): Issued {
  const set = [...new Set(code)];
  const opcodes = Uint8Array.from(code, (name) => set.indexOf(name));
  const delayed = delay ? set.indexOf(delay.opcode) : -1;
  const completed = set.map(() => 0);
  const places = new Int32Array(paths.length);
  const tags = new Int32Array(paths.length * (cache?.lines ?? 0)).fill(-1);
  const counts = { misses: 0, refills: 0, branches: 0, restarts: 0 };
  for (let cycle = 1; cycle <= cycles; cycle++) {
    const [isLong, isServing] = [delay, cache].map((one) => cycle % (one?.period ?? 1) === 0);
    const { misses, branches } = counts;
    for (let processor = 0; processor < paths.length; processor++) {
      const path = paths[processor];
      const at = path[places[processor]];
      if (cache) {
        const line = Math.floor(at / cache.lineLength);
        const slot = processor * cache.lines + (line % cache.lines);
        if (tags[slot] !== line && !isServing) continue;
        if (tags[slot] !== line) counts.misses++;
        tags[slot] = line;
      }
      if (opcodes[at] === delayed && !isLong) continue;
      completed[opcodes[at]]++;
      places[processor] = (places[processor] + 1) % path.length;
      if (path[places[processor]] !== at + 1) counts.branches++;
    }
    if (counts.misses > misses) counts.refills++;
    if (counts.branches > branches) counts.restarts++;
  }
  const issues = (k: number) => (k === delayed && delay ? Math.floor(cycles / delay.period) : cycles);
  return {
    cycles,
    instructions: completed.reduce((sum, count) => sum + count, 0),
    opcodes: new Map(set.map((name, k) => [name, { issues: issues(k), instructions: completed[k] }])),
    ...counts,
  };
}
