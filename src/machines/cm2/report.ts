/** The results of Collins, "Multiple Instruction Multiple Data Emulation on the Connection Machine", beside ours. */
import { bestPeriod, type CacheTime, cacheTime, simulateCache, UNCACHED } from './cache.js';
import { type Crossover, crossovers } from './crossovers.js';
import { type DelayCurve, delayCurve } from './delays.js';
import { additions, cycleTime, mips, selectionTime } from './interpreter.js';
import { type Pipeline, pipeline } from './pipeline.js';
import { Prices, WORD } from './prices.js';
import { type Runs, runs } from './runs.js';
import { PROCESSORS, type Units, unitsWith } from './units.js';

const SET_SIZES = [1, 2, 4, 8, 16, 32, 64];
/** Figure 2.1 shows five opcodes, with two operands. */
const [SMALL_SET, OPERANDS] = [5, 2];

export interface Report {
  readonly units: Units;
  /** Chapter 2 on real programs. The rest, up to the crossovers, are formulas, and `simulated` there is by random draws. */
  readonly runs: Runs;
  /** Figure 2.3, in millions of virtual instructions a second. */
  readonly throughput: {
    readonly paper: readonly [least: number, most: number];
    readonly curves: readonly {
      readonly operands: number;
      readonly points: readonly { readonly opcodes: number; readonly mips: number }[];
    }[];
  };
  /** Figures 2.5 and 2.6. */
  readonly delays: { readonly byCost: readonly DelayCurve[]; readonly byChance: readonly DelayCurve[] };
  /** Inequality 2.5, in clocks. */
  readonly noSelection: {
    readonly opcodes: number;
    readonly indirect: number;
    readonly direct: number;
    readonly selection: number;
    readonly pays: boolean;
    readonly cycleWith: number;
    readonly cycleWithout: number;
    /** The unit cost `indirect` below which it pays. */
    readonly breakEven: number;
  };
  readonly pipelines: readonly Pipeline[];
  /** Figure 2.7. Misses are served once in each period; without a period there is no cache. */
  readonly caches: readonly {
    readonly period: number | undefined;
    readonly paper: number | undefined;
    readonly computed: CacheTime;
    readonly simulated: CacheTime | undefined;
  }[];
  readonly crossovers: readonly Crossover[];
}

function cycleOf(size: number, operands: number, prices: Prices): number {
  const { fetch, execute } = cycleTime(additions(size, operands, prices), prices);
  return fetch + execute;
}

/** Each opcode gives up its selection, and its direct access to the state becomes an indirect one. */
function noSelection(prices: Prices): Report['noSelection'] {
  const indirect = prices.indirect(WORD).clocks;
  const direct = prices.move(WORD).clocks;
  const selection = selectionTime(SMALL_SET, prices);
  const cycleWith = cycleOf(SMALL_SET, OPERANDS, prices);
  return {
    opcodes: SMALL_SET,
    indirect,
    direct,
    selection,
    pays: indirect < direct + selection,
    cycleWith,
    cycleWithout: cycleWith + SMALL_SET * (indirect - direct - selection),
    breakEven: (direct + selection - prices.units.issue) / WORD,
  };
}

const cached = (period: number, paper?: number) => ({
  period,
  paper,
  computed: cacheTime(period),
  simulated: simulateCache(period),
});

/** The same units always give the same report. It takes a few seconds, as it compiles the examples at many widths. */
export function report(changes?: Partial<Units>): Report {
  const units = unitsWith(changes);
  const prices = new Prices(units);
  const stages = cycleTime(additions(SMALL_SET, OPERANDS, prices), prices);
  return {
    units,
    runs: runs(prices),
    throughput: {
      paper: [50, 350],
      curves: [1, 2, 3].map((operands) => ({
        operands,
        points: SET_SIZES.map((opcodes) => ({ opcodes, mips: mips(cycleOf(opcodes, operands, prices), prices) })),
      })),
    },
    delays: {
      byCost: [0.1, 1, 10].map((r) => delayCurve(0.01, r)),
      byChance: [0.001, 0.01, 0.1].map((q) => delayCurve(q, 1)),
    },
    noSelection: noSelection(prices),
    pipelines: [0.1, 0.2].flatMap((restarts) => [1, 16, PROCESSORS].map((count) => pipeline(stages, restarts, count))),
    caches: [
      { period: undefined, paper: 280, computed: UNCACHED, simulated: undefined },
      cached(1, 283),
      cached(16, 236.125),
      cached(bestPeriod()),
    ],
    crossovers: crossovers(prices),
  };
}
