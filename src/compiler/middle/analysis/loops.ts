import {
  type Block,
  type Branch,
  type Loop,
  operandsOf,
  type Phi,
  type Region,
  type Statement,
  type Value,
} from '../ir/nodes.js';

/** A block that either does nothing or leaves for good, as `if (test) break` does. */
export interface Guard {
  readonly branch: Branch;
  /** The outcome of the test on which control goes on. */
  readonly passes: boolean;
  readonly exit: Region;
}

export function guardOf({ label, body }: Block): Guard | undefined {
  const branch = body.end;
  if (branch.kind !== 'branch' || label.jumps.length !== 1 || label.phis.length > 0) return undefined;
  const isBare = (arm: Region) => arm.statements.length === 0 && arm.end === label.jumps[0];
  if (isBare(branch.yes)) return { branch, passes: true, exit: branch.no };
  return isBare(branch.no) ? { branch, passes: false, exit: branch.yes } : undefined;
}

/** A phi that each round adds `step` to, or takes it from. */
export interface Stride {
  readonly step: Value;
  readonly sign: 1 | -1;
}

export function strideOf(loop: Loop, phi: Phi): Stride | undefined {
  const next = loop.next[loop.phis.indexOf(phi)];
  const [a, b] = operandsOf(next, 'add') ?? [];
  if (a === phi || b === phi) return { step: a === phi ? b : a, sign: 1 };
  const [from, step] = operandsOf(next, 'sub') ?? [];
  return from === phi ? { step, sign: -1 } : undefined;
}

/** A guard that lets the loop go on only while a striding phi has not passed a bound. */
export interface Count extends Stride {
  readonly block: Statement;
  readonly test: Value;
  readonly counter: Phi;
  readonly initial: Value;
  readonly bound: Value;
  readonly rises: boolean;
  readonly inclusive: boolean;
}

export function countsOf(loop: Loop): Count[] {
  const counts: Count[] = [];
  for (const block of loop.body) {
    const guard = block.kind === 'block' ? guardOf(block) : undefined;
    const test = guard?.passes ? guard.branch.test : undefined;
    if (test?.kind !== 'operation' || (test.op !== 'lt' && test.op !== 'le')) continue;
    test.args.forEach((counter, side) => {
      const stride = counter.kind === 'phi' && loop.phis.includes(counter) ? strideOf(loop, counter) : undefined;
      if (!stride || counter.kind !== 'phi') return;
      const initial = loop.initial[loop.phis.indexOf(counter)];
      counts.push({
        ...stride,
        block,
        test,
        counter,
        initial,
        bound: test.args[1 - side],
        rises: side === 0,
        inclusive: test.op === 'le',
      });
    });
  }
  return counts;
}
