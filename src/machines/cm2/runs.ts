/** Chapter 2's experiments on real programs. The counts are measured, and only their prices are assumed. */
import type { Type } from '../../compiler/middle/ir/nodes.js';
import { bestDelay } from '../../compiler/middle/strategies/delay.js';
import { random } from '../../kernel/random.js';
import { isControl, type Mnemonic } from '../../mimd/code/instructions.js';
import { arityOf } from '../../mimd/emit/operations.js';
import { timeWithCache, UNCACHED } from './cache.js';
import { cycleTime, mips, selectionTime } from './interpreter.js';
import { BITS, type Prices } from './prices.js';
import { type Issued, type Policy, sequence } from './sequencer.js';
import { type Traces, trace } from './traces.js';

/** Each brings opcodes that those before it lack. Their input is a whole number from 1 to 1,000. */
export const PROGRAMS: Readonly<Record<string, string>> = {
  'greatest common divisor': 'let a = x, b = 360; while (a !== b) { if (a > b) a -= b; else b -= a; } return a',
  'bit count': 'let n = 0; for (let rest = x; rest !== 0; rest >>= 1) n += rest & 1; return n',
  'escape time':
    'let u = 0, v = 0, n = 0; while (n < 40 && u * u + v * v < 4) { const t = u * u - v * v + x * 0.001 - 0.7; v = 2 * u * v + 0.5; u = t; n++; } return n',
  'Collatz steps': 'let n = 0; for (let k = x; k !== 1; n++) k = k & 1 ? 3 * k + 1 : k >> 1; return n',
  'mean digit': 'let sum = 0, n = 0; for (let rest = x; rest > 0; rest >>= 2) { sum += rest & 3; n++; } return sum / n',
};

/** Enough for some processor to miss, and some to branch, in nearly every cycle, as on the whole machine. */
export const RUN_PROCESSORS = 1024;
const CYCLES = 1200;
const DELAYS = [1, 2, 3, 5, 10, 20, 40];
const CACHE = { lines: 4, lineLength: 4 };
const CACHE_PERIODS = [1, 2, 3, 4, 8, 16];
/** The interpreter's instructions have three operands, and its registers hold f64s. */
const OPERANDS = 3;
const ON_INTEGERS: readonly Mnemonic[] = ['and', 'or', 'xor', 'shl', 'shr', 'ushr', 'imul', 'clz'];

export const inputOf = (processor: number): number => 1 + Math.floor(1000 * random(1, processor));

/** A control instruction moves a register or a program counter. */
function workOf(name: Mnemonic, prices: Prices): number {
  if (isControl(name)) return prices.move(BITS.f64).clocks;
  const type: Type = ON_INTEGERS.includes(name) ? 'i32' : 'f64';
  return prices.operation({ op: name, type, args: Array(arityOf(name)).fill({ type }) }, () => true)?.clocks ?? 0;
}

/** The clocks for what a run issued, but for the caches and the restarts. */
export function clocksFor({ cycles, opcodes }: Issued, prices: Prices) {
  const slot = (name: Mnemonic) => selectionTime(opcodes.size, prices) + workOf(name, prices);
  const set = { opcodes: [...opcodes.keys()].map((name) => workOf(name, prices)), operands: OPERANDS, bits: BITS.f64 };
  const { fetch, execute } = cycleTime(set, prices);
  const skipped = [...opcodes].reduce((sum, [name, { issues }]) => sum + (cycles - issues) * slot(name), 0);
  return { fetch, execute, slot, total: cycles * (fetch + execute) - skipped };
}

/** `instructions` are those completed in all. `clocks` and `time` are for each that a processor completes. */
export interface Runs {
  readonly processors: number;
  readonly cycles: number;
  /** A row for each program, run with those before it. */
  readonly throughput: readonly ({ readonly added: string } & Figures<
    'opcodes' | 'instructions' | 'clocks' | 'mips'
  >)[];
  /** Of the slowest opcode, with the q and c/t of Equation 2.4, and the period that it gives. */
  readonly delays: Figures<'q' | 'r' | 'byEquation'> & {
    readonly opcode: string;
    readonly periods: readonly Figures<'period' | 'issues' | 'instructions' | 'clocks'>[];
  };
  readonly pipeline: Figures<'branches' | 'restarts' | 'unpipelined' | 'pipelined'>;
  /** In the time units of Figure 2.7. */
  readonly caches: Figures<'lines' | 'lineLength' | 'uncached'> & {
    readonly periods: readonly Figures<'period' | 'hitRate' | 'refills' | 'instructions' | 'time'>[];
  };
}

type Figures<Name extends string> = Readonly<Record<Name, number>>;

export function runs(prices: Prices): Runs {
  const names = Object.keys(PROGRAMS);
  const inputs = Array.from({ length: RUN_PROCESSORS }, (_, k) => inputOf(k));
  const mixes = names.map((_, k) => trace(Object.values(PROGRAMS).slice(0, k + 1), inputs));
  const all = mixes[mixes.length - 1];
  const run = (traces: Traces, policy: Omit<Policy, 'cycles'> = {}) => sequence(traces, { cycles: CYCLES, ...policy });
  /** For each instruction that a processor completes. */
  const each = (time: number, { instructions }: Issued) => (time * RUN_PROCESSORS) / instructions;

  const throughput = mixes.map((traces, k) => {
    const issued = run(traces);
    const clocks = each(clocksFor(issued, prices).total, issued);
    return {
      added: names[k],
      opcodes: issued.opcodes.size,
      instructions: issued.instructions,
      clocks,
      mips: mips(clocks, prices),
    };
  });

  const plain = run(all);
  const { fetch, execute, slot, total } = clocksFor(plain, prices);
  const opcode = [...plain.opcodes.keys()].reduce((slowest, name) => (slot(name) > slot(slowest) ? name : slowest));
  const q = (plain.opcodes.get(opcode)?.instructions ?? 0) / plain.instructions;
  const r = slot(opcode) / (fetch + execute - slot(opcode));
  const periods = [...new Set([...DELAYS, bestDelay(q, r)])]
    .sort((a, b) => a - b)
    .map((period) => {
      const issued = run(all, { delay: { opcode, period } });
      const { instructions, opcodes } = issued;
      return {
        period,
        issues: opcodes.get(opcode)?.issues ?? 0,
        instructions,
        clocks: each(clocksFor(issued, prices).total, issued),
      };
    });

  const caches = CACHE_PERIODS.map((period) => {
    const issued = run(all, { cache: { ...CACHE, period } });
    const { misses, refills, instructions } = issued;
    return {
      period,
      hitRate: 1 - misses / instructions,
      refills,
      instructions,
      time: each(timeWithCache(CYCLES, refills), issued),
    };
  });

  return {
    processors: RUN_PROCESSORS,
    cycles: CYCLES,
    throughput,
    delays: { opcode, q, r, byEquation: bestDelay(q, r), periods },
    pipeline: {
      branches: plain.branches / plain.instructions,
      restarts: plain.restarts,
      unpipelined: each(total, plain),
      pipelined: each(total + plain.restarts * fetch, plain),
    },
    caches: { ...CACHE, uncached: UNCACHED.instruction, periods: caches },
  };
}
