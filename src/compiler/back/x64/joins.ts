/** Chooses what the registers hold at the start of a block. */
import type { Liveness } from './liveness.js';
import { bankNumber, banksOf, lowest, put, State } from './registers.js';
import { type Block, CALL, type Loop, NONE, OPERANDS, type Routine } from './routine.js';

/** An inner loop is taken to go round this often. */
const ROUNDS = 8;
/** However many values a loop carries, it needs some registers to compute in. */
const WORKING = 3;

/** The likeliest way in decides. A value counts as saved only if no other likely way would have to store it. */
export function atJoin(routine: Routine, liveness: Liveness, block: Block, exits: readonly State[]): State {
  let likeliest: State[] = [];
  let rarity = Infinity;
  for (const earlier of block.predecessors) {
    if (earlier.number >= block.number || earlier.rarity > rarity) continue;
    if (earlier.rarity < rarity) likeliest = [];
    rarity = earlier.rarity;
    likeliest.push(exits[earlier.number]);
  }
  const state = likeliest[0]?.copy() ?? new State();
  for (let register = state.after(NONE); register !== NONE; register = state.after(register)) {
    const value = state.holders[register];
    const isConstant = routine.constants[value] !== undefined;
    let stays = isConstant || liveness.isEntering(block, value);
    for (let k = 1; k < likeliest.length && stays; k++) {
      if (isConstant) stays = likeliest[k].holders[register] === value;
      else if (!likeliest[k].isSaved(value, register)) put(state.saved, register, false);
    }
    if (!stays) state.set(register, NONE);
  }
  return state;
}

const [SELDOM, OFTEN] = [1, 2];

/** By value: what it would gain the loop to have it in a register, and whether the loop changes it. */
function survey({ sizes, constants }: Routine, { header, blocks, depth }: Loop) {
  const gains = new Float32Array(sizes.length);
  const changes = new Uint8Array(sizes.length);
  const usedConstants: number[] = [];
  let calls = false;
  for (const { ops, rarity, loop } of blocks) {
    const weight = rarity > header.rarity ? 0 : ROUNDS ** ((loop as Loop).depth - depth);
    for (const op of ops) {
      if (op.out !== NONE) changes[op.out] |= weight === 0 ? SELDOM : OFTEN;
      if (weight === 0) continue;
      calls ||= op.form === CALL;
      // The last operand is a home, which needs no register, and the second may be read straight from memory.
      for (let k = 0; k < OPERANDS - 1; k++) {
        const value = op.operand(k);
        if (value <= 0) continue;
        if (gains[value] === 0 && constants[value]) usedConstants.push(value);
        const isOptional = (k === 1 && op.form.bytes > 0) || (k === 0 && op.form.commutes);
        gains[value] += isOptional ? weight : 2 * weight;
      }
    }
  }
  return { gains, changes, usedConstants, calls };
}

/**
 * The values that a loop carries get registers first. Those that it only reads share what its own values leave free,
 * and the rest stay at home, so that nothing is spilled and fetched again on every round without need.
 */
export function atLoop(routine: Routine, liveness: Liveness, loop: Loop, before: State): State {
  const { header, blocks } = loop;
  const { gains, changes, usedConstants, calls } = survey(routine, loop);
  const state = new State();
  if (calls) return state;
  const byGain = (values: number[]) => values.sort((a, b) => gains[b] - gains[a]);
  for (const { number: bank, word, usable, count } of banksOf(routine)) {
    const inBank = (values: readonly number[]) => values.filter((value) => bankNumber(routine.sizes[value]) === bank);
    const entering = inBank(liveness.entering[header.number]);
    const carried = byGain(entering.filter((value) => changes[value] >= OFTEN)).slice(0, count - WORKING);
    const steady = entering.filter((value) => changes[value] < OFTEN);
    const peak = blocks.reduce(
      (most, { rarity, number }) => (rarity > header.rarity ? most : Math.max(most, liveness.peaks[number][bank])),
      0,
    );
    const read = byGain([...steady.filter((value) => gains[value] > 0), ...inBank(usedConstants)]);
    const idle = steady.filter((value) => gains[value] === 0 && before.holders.includes(value));
    const free = count - Math.max(carried.length, peak - steady.length);
    // What stays at home must now and then pass through a register.
    const room = Math.max(0, read.length > free ? free - 1 : free);
    const chosen = [...carried, ...[...read, ...idle].slice(0, room)];

    const place = (value: number, register: number) => state.set(register, value, changes[value] === 0);
    for (const value of chosen) if (before.holders.includes(value)) place(value, before.holders.indexOf(value));
    for (const value of chosen)
      if (!before.holders.includes(value)) place(value, lowest(word, usable & ~state.taken[word]));
  }
  return state;
}
