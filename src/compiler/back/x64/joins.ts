/** Chooses what the registers hold at the start of a block. */
import type { Liveness } from './liveness.js';
import { kindOf, lowest, REGISTERS, State, USABLE } from './registers.js';
import { type Block, CALL, type Loop, NONE, OPERANDS, type Routine } from './routine.js';

const COUNTS = [14, 16];
/** An inner loop is taken to go round this often. */
const ROUNDS = 8;
/** However many values a loop carries, it needs some registers to compute in. */
const WORKING = 3;

/** The likeliest way in decides. A value counts as saved only if no other likely way would have to store it. */
export function atJoin(routine: Routine, liveness: Liveness, block: Block, exits: readonly State[]): State {
  const earlier = block.predecessors.filter(({ number }) => number < block.number);
  const rarity = Math.min(...earlier.map((one) => one.rarity));
  const [leader, ...others] = earlier.filter((one) => one.rarity === rarity).map(({ number }) => exits[number]);
  const state = leader?.copy() ?? new State();
  for (let register = 0; register < REGISTERS; register++) {
    const value = state.holders[register];
    if (value === NONE) continue;
    const stays = routine.constants[value]
      ? others.every(({ holders }) => holders[register] === value)
      : liveness.isEntering(block, value);
    if (!stays) state.holders[register] = NONE;
    if (!others.every((other) => other.isSaved(value))) state.saved &= ~(1 << register);
  }
  return state;
}

/** What it would gain the loop to have each value in a register, and which values it changes. */
function survey({ header, blocks, depth }: Loop) {
  const gains = new Map<number, number>();
  const changed = new Set<number>();
  const often = new Set<number>();
  let calls = false;
  for (const { ops, rarity, loop } of blocks) {
    const weight = rarity > header.rarity ? 0 : ROUNDS ** ((loop as Loop).depth - depth);
    for (const op of ops) {
      changed.add(op.out);
      if (weight === 0) continue;
      often.add(op.out);
      calls ||= op.form === CALL;
      // The last operand is a home, which needs no register, and the second may be read straight from memory.
      for (let k = 0; k < OPERANDS - 1; k++) {
        const value = op.operand(k);
        const isOptional = (k === 1 && op.form.bytes > 0) || (k === 0 && op.form.commutes);
        if (value > 0) gains.set(value, (gains.get(value) ?? 0) + (isOptional ? weight : 2 * weight));
      }
    }
  }
  return { gains, changed, often, calls };
}

/**
 * The values that a loop carries get registers first. Those that it only reads share what its own values leave free,
 * and the rest stay at home, so that nothing is spilled and fetched again on every round without need.
 */
export function atLoop(routine: Routine, liveness: Liveness, loop: Loop, before: State): State {
  const { header, blocks } = loop;
  const { gains, changed, often, calls } = survey(loop);
  const state = new State();
  if (calls) return state;
  const byGain = (values: number[]) => values.sort((a, b) => (gains.get(b) ?? 0) - (gains.get(a) ?? 0));
  const constants = [...gains.keys()].filter((value) => routine.constants[value]);
  for (const kind of [0, 1]) {
    const ofKind = (values: readonly number[]) => values.filter((value) => kindOf(routine, value) === kind);
    const entering = ofKind(liveness.entering[header.number]);
    const carried = byGain(entering.filter((value) => often.has(value))).slice(0, COUNTS[kind] - WORKING);
    const steady = entering.filter((value) => !often.has(value));
    const peak = blocks.reduce(
      (most, { rarity, number }) => (rarity > header.rarity ? most : Math.max(most, liveness.peaks[number][kind])),
      0,
    );
    const read = byGain([...steady.filter((value) => gains.has(value)), ...ofKind(constants)]);
    const idle = steady.filter((value) => !gains.has(value) && before.holders.includes(value));
    const free = COUNTS[kind] - Math.max(carried.length, peak - steady.length);
    // What stays at home must now and then pass through a register.
    const room = Math.max(0, read.length > free ? free - 1 : free);
    const chosen = [...carried, ...[...read, ...idle].slice(0, room)];

    let open: number = USABLE[kind];
    const place = (value: number, register: number) => {
      state.holders[register] = value;
      open &= ~(1 << register);
      if (!changed.has(value)) state.saved |= 1 << register;
    };
    for (const value of chosen) if (before.holders.includes(value)) place(value, before.holders.indexOf(value));
    for (const value of chosen) if (!before.holders.includes(value)) place(value, lowest(open));
  }
  return state;
}
