/** Designs a virtual machine for one where statement: its instruction set, its programs and its cycles. */
import type { Access, Constant, Type, Value } from '../ir/nodes.js';
import { addCompounds } from './compounds.js';
import { laneShare, ONE_LANE } from './costs.js';
import { unify } from './identities.js';
import type { Instruction, Opcode, Opcodes, Translation, VirtualProgram } from './programs.js';
import { delaysFor, type Slot, schedule } from './schedule.js';

/** A constant or a value from before the cycles, or the result of the cycle with this number. */
export type Source = Value | number;

/** One operand or result: where each arm gets it. An arm that is absent does not care. */
export interface Port {
  readonly type: Type;
  readonly sources: Map<number, Source>;
}

export interface Cycle extends Slot {
  /** The opcodes share their ports, so an operand is fetched once whichever of them uses it. */
  readonly units: readonly {
    readonly opcode: Opcode;
    readonly arms: readonly number[];
    readonly ports: readonly Port[];
  }[];
  /** Whether it is skipped when no lane needs it. */
  readonly guarded: boolean;
}

export interface Design extends Translation {
  /** The first instructions of unusually long arms, which run under a mask before the interpreter (Figure 3.11). */
  readonly peeled: ReadonlyMap<number, readonly Instruction[]>;
  readonly delays: ReadonlyMap<Opcode, number>;
  /** Whether it has an opcode that is slow enough to be worth delaying, on some data. */
  readonly hasSlow: boolean;
  readonly cycles: readonly Cycle[];
  readonly results: readonly Port[];
  readonly stores: readonly { readonly access: Access; readonly port: Port }[];
  /** For each lane. */
  readonly cost: number;
}

/** The paper's optimisations, each of which can be left out to see what it gains. */
export interface Optimisations {
  readonly compounds: boolean;
  readonly delays: boolean;
  readonly reordering: boolean;
  readonly peeling: boolean;
}

export const ALL_OPTIMISATIONS: Optimisations = { compounds: true, delays: true, reordering: true, peeling: true };

export const isImmediate = (source: Source): source is Constant =>
  typeof source !== 'number' && source.kind === 'constant' && source.type !== 'bool' && source.type !== 'i64';

const sameSource = (a: Source, b: Source) =>
  a === b || (isImmediate(a) && isImmediate(b) && Object.is(a.value, b.value));

/** How a port is read: its immediates from a table, and its other sources by blending or from a file of registers. */
export function readingOf({ type, sources }: Port): { immediates: number; values: Source[]; fromRegisters: boolean } {
  const all = [...sources.values()];
  const immediates = all.filter(isImmediate);
  const values = [...new Set(all.filter((source) => !isImmediate(source)))];
  const fromRegisters = type !== 'bool' && type !== 'i64' && (values.length - 1) * 5 * laneShare(type) > 2 * ONE_LANE;
  return {
    immediates: immediates.length && (immediates.every((one) => sameSource(one, immediates[0])) ? 1 : 2),
    values,
    fromRegisters,
  };
}

const blendCost = (count: number, type: Type) => Math.max(0, count - 1) * (5 * laneShare(type) + ONE_LANE / 8);

function portCost(port: Port): number {
  const { immediates, values, fromRegisters } = readingOf(port);
  const fetches = (immediates > 1 ? 1 : 0) + (fromRegisters ? 2 : 0);
  return fetches * ONE_LANE + blendCost((fromRegisters ? 1 : values.length) + Math.min(1, immediates), port.type);
}

/** Leaves an odd arm as many instructions as the others have: those that the interpreter runs anyway, costliest first. */
function peel(programs: readonly VirtualProgram[]): { programs: VirtualProgram[]; peeled: Map<number, Instruction[]> } {
  const lengths = programs.map(({ instructions }) => instructions.length).sort((a, b) => b - a);
  const usual = lengths[Math.max(1, Math.floor(lengths.length / 8))];
  const isOdd = ({ instructions }: VirtualProgram) => usual > 0 && instructions.length > 1.5 * usual + 1;
  const common = new Set(
    programs.flatMap((program) => (isOdd(program) ? [] : program.instructions.map(({ opcode }) => opcode))),
  );
  const peeled = new Map<number, Instruction[]>();
  const shorten = (program: VirtualProgram): VirtualProgram => {
    const first = [...program.instructions];
    const last: Instruction[] = [];
    while (last.length < usual) {
      const needed = new Set(first.flatMap(({ operands }) => operands));
      const [next] = first
        .filter(({ opcode, result }) => common.has(opcode) && !needed.has(result))
        .sort((a, b) => b.opcode.cost - a.opcode.cost);
      if (!next) break;
      last.unshift(...first.splice(first.indexOf(next), 1));
    }
    peeled.set(program.arm, first);
    return { ...program, instructions: last };
  };
  return { programs: programs.map((program) => (isOdd(program) ? shorten(program) : program)), peeled };
}

function connect(slot: Slot, sourceOf: (value: Value) => Source): Cycle['units'] {
  const shared: Port[] = [];
  const byOpcode = new Map<Opcode, [number, Instruction][]>();
  for (const entry of slot.issued)
    if (!byOpcode.get(entry[1].opcode)?.push(entry)) byOpcode.set(entry[1].opcode, [entry]);
  return [...byOpcode].map(([opcode, users]) => {
    const taken = new Set<Port>();
    const ports = users[0][1].operands.map(({ type }, position): Port => {
      const sources = new Map(users.map(([arm, { operands }]) => [arm, sourceOf(operands[position])]));
      const all = [...sources.values()];
      if (all.every((source) => sameSource(source, all[0]))) return { type, sources };
      const free = shared.filter((other) => other.type === type && !taken.has(other));
      const port =
        free.find((other) => [...other.sources.values()].every(isImmediate) === all.every(isImmediate)) ??
        free[0] ??
        shared[shared.push({ type, sources }) - 1];
      for (const [arm, source] of sources) port.sources.set(arm, source);
      taken.add(port);
      return port;
    });
    return { opcode, arms: users.map(([arm]) => arm), ports };
  });
}

/** The chance that some lane of a step takes one of these arms. */
const chanceOf = (arms: Iterable<number>, weights: readonly number[], lanes: number) =>
  1 - Math.max(0, 1 - [...arms].reduce((sum, arm) => sum + weights[arm], 0)) ** lanes;

/** A test and the odd misprediction, for each lane. */
const GUARD = 2;

export function designMachine(
  translation: Translation,
  opcodes: Opcodes,
  weights: readonly number[],
  lanes: number,
  using = ALL_OPTIMISATIONS,
): Design {
  const fused = using.compounds ? addCompounds(translation.programs, opcodes) : translation.programs;
  const { programs, peeled } = using.peeling
    ? peel(fused)
    : { programs: fused, peeled: new Map<number, Instruction[]>() };
  const work = (instructions: Iterable<{ opcode: Opcode }>) =>
    [...instructions].reduce((sum, { opcode }) => sum + opcode.cost, 0);

  const advised = using.delays ? delaysFor(programs, weights) : new Map<Opcode, number>();
  const hasSlow = advised.size > 0;

  const layOut = (delays: ReadonlyMap<Opcode, number>): Design => {
    const slots = schedule(programs, delays, using.reordering).map((slot) =>
      using.compounds ? unify(slot, opcodes) : slot,
    );
    const madeIn = new Map(
      slots.flatMap((slot, k) => [...slot.issued.values()].map(({ result }) => [result, k] as const)),
    );
    const sourceOf = (value: Value) => madeIn.get(value) ?? value;
    const portOf = (type: Type, pick: (program: VirtualProgram) => Value | undefined): Port => ({
      type,
      sources: new Map(
        programs.flatMap((program) =>
          [pick(program) ?? []].flat().map((value) => [program.arm, sourceOf(value)] as const),
        ),
      ),
    });
    let cost = ONE_LANE;
    const cycles = slots.map((slot): Cycle => {
      const units = connect(slot, sourceOf);
      const chance = chanceOf(slot.issued.keys(), weights, lanes);
      const guarded = (1 - chance) * work(units) > GUARD;
      cost += (guarded ? chance * work(units) + GUARD : work(units)) + blendCost(units.length, slot.type);
      for (const port of new Set(units.flatMap((unit) => unit.ports))) cost += portCost(port);
      return { ...slot, units, guarded };
    });
    const results = translation.exit.label.phis.map(({ type }, k) => portOf(type, (program) => program.results[k]));
    const places = new Map(programs.flatMap((program) => [...program.stores]));
    const stores = [...places].map(([key, access]) => ({
      access,
      port: portOf(access.type, (program) => program.stores.get(key)?.args[1]),
    }));
    for (const port of results) cost += portCost(port);
    for (const { port } of stores) cost += portCost(port) + (port.sources.size < programs.length ? 1.5 * ONE_LANE : 0);
    for (const [arm, first] of peeled) cost += GUARD + chanceOf([arm], weights, lanes) * work(first);
    return { ...translation, programs, peeled, delays, hasSlow, cycles, results, stores, cost };
  };

  // Equation 2.4 assumes endless random programs. These are short and known, so its advice can be checked.
  const prompt = layOut(new Map());
  const delayed = hasSlow ? layOut(advised) : prompt;
  return delayed.cost < prompt.cost ? delayed : prompt;
}
