/**
 * Lays the arms' programs out in the interpreter's cycles. The programs have no jumps, so every lane is at the same
 * cycle at the same time, and each cycle needs only the opcodes that some program has there.
 */
import type { Type, Value } from '../ir/nodes.js';
import { CYCLE_OVERHEAD, presenceCost } from './compounds.js';
import { laneShare } from './costs.js';
import { bestDelay } from './delay.js';
import type { Instruction, Opcode, VirtualProgram } from './programs.js';

export interface Slot {
  /** A cycle serves one class of operation, which splits the statement by class both across and within arms. */
  readonly type: Type;
  /** Whether it is kept for one slow opcode. */
  readonly long: boolean;
  /** By arm. An arm that is absent is idle. */
  readonly issued: ReadonlyMap<number, Instruction>;
}

const isSlow = ({ cost, type }: Opcode) => cost >= 6 * laneShare(type) && cost >= 2;

/** For each slow opcode, how many short slots Equation 2.4 puts between its long ones. */
export function delaysFor(programs: readonly VirtualProgram[], weights: readonly number[]): Map<Opcode, number> {
  const shares = new Map<Opcode, number>();
  for (const { arm, instructions } of programs)
    for (const { opcode } of instructions) shares.set(opcode, (shares.get(opcode) ?? 0) + weights[arm]);
  const total = [...shares.values()].reduce((a, b) => a + b, 0);
  const t = [...shares.keys()].reduce(
    (sum, opcode) => sum + (isSlow(opcode) ? 0 : presenceCost(opcode)),
    CYCLE_OVERHEAD,
  );
  return new Map(
    [...shares]
      .filter(([opcode]) => isSlow(opcode))
      .map(([opcode, share]) => [opcode, bestDelay(share / total, opcode.cost / t)]),
  );
}

/** A program that is partly issued. */
class Cursor {
  private readonly left: Instruction[];
  private readonly pending: Set<Value>;
  /** The length of the longest chain that each result starts. */
  private readonly depths = new Map<Value, number>();

  constructor(
    readonly arm: number,
    instructions: readonly Instruction[],
    private readonly reorders: boolean,
  ) {
    this.left = [...instructions];
    this.pending = new Set(instructions.map((instruction) => instruction.result));
    for (const { operands, result } of instructions.toReversed()) {
      for (const operand of operands)
        this.depths.set(operand, Math.max(this.depthOf(operand), this.depthOf(result) + 1));
    }
  }

  private depthOf(value: Value): number {
    return this.depths.get(value) ?? 0;
  }

  /** The most urgent first. */
  get ready(): Instruction[] {
    if (!this.reorders) return this.left.slice(0, 1);
    const ready = this.left.filter(({ operands }) => !operands.some((operand) => this.pending.has(operand)));
    return ready.sort((a, b) => this.depthOf(b.result) - this.depthOf(a.result));
  }

  issue(instruction: Instruction): void {
    this.left.splice(this.left.indexOf(instruction), 1);
    this.pending.delete(instruction.result);
  }
}

function commonest<T>(items: readonly T[]): T {
  const counts = new Map<T, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return [...counts].reduce((a, b) => (b[1] > a[1] ? b : a))[0];
}

/** With `reorders`, an arm that waits for a long slot fills the delay with its later instructions (Figure 3.3). */
export function schedule(
  programs: readonly VirtualProgram[],
  delays: ReadonlyMap<Opcode, number>,
  reorders = true,
): Slot[] {
  const cursors = programs.map(({ arm, instructions }) => new Cursor(arm, instructions, reorders));
  const waits = new Map(delays);
  const slots: Slot[] = [];
  for (;;) {
    const ready = cursors.map((cursor) => cursor.ready);
    const wanted = ready.flat().map((instruction) => instruction.opcode);
    if (wanted.length === 0) return slots;
    const fast = wanted.filter((opcode) => !delays.has(opcode));
    const due = wanted.filter((opcode) => (waits.get(opcode) ?? 1) <= 0);
    const slow = due.length > 0 ? commonest(due) : fast.length === 0 ? commonest(wanted) : undefined;
    const last = slots.findLast((slot) => !slot.long)?.type;
    const type =
      slow?.type ??
      (fast.some((opcode) => opcode.type === last) ? (last as Type) : commonest(fast.map((opcode) => opcode.type)));

    const issued = new Map<number, Instruction>();
    const present = new Set<Opcode>();
    cursors.forEach((cursor, k) => {
      const fitting = ready[k].filter(({ opcode }) =>
        slow ? opcode === slow : opcode.type === type && !delays.has(opcode),
      );
      const instruction = fitting.find(({ opcode }) => present.has(opcode)) ?? fitting[0];
      if (!instruction) return;
      present.add(instruction.opcode);
      issued.set(cursor.arm, instruction);
      cursor.issue(instruction);
    });
    slots.push({ type, long: slow !== undefined, issued });
    if (slow) waits.set(slow, delays.get(slow) as number);
    else for (const [opcode, wait] of waits) waits.set(opcode, wait - 1);
  }
}
