/** Compiles every fit operator of a theory into one WebAssembly module. */
import { block, br, brIf, type Code, type Func, i32, loop, op, when } from '../../../compiler/back/wasm/code.js';
import { Module } from '../../../compiler/back/wasm/module.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import type { Theory } from '../core/theory.js';
import { fold } from '../core/walk.js';
import { Emitter, type Linker, weightOf } from './emit.js';
import type { Fitness } from './fitness.js';
import { analyse, reachable } from './flow.js';
import {
  COUNTERS,
  type Compiled,
  header,
  MOST_FIELDS,
  MOST_TAGS,
  NURSERY_BYTES,
  REGISTERS,
  STACK_BYTES,
  TAG_SHIFT,
} from './layout.js';
import { isMemoryShared } from './memory.js';
import { type Constants, type Instruction, Planner } from './plan.js';
import { dispatch, get, isZero, load, plus, set, store } from './words.js';

/** Engines refuse a `br_table` with more entries. */
const MOST_FRAME_TAGS = 60_000;
/** An operator with more would overflow the native stack by itself, or be too large a function. */
const MOST_REGISTERS = MOST_FIELDS - 1;
const MOST_INSTRUCTIONS = 100_000;

const words = (count: number) => new Array<'i32'>(count).fill('i32');

/** The nodes that exist before the run starts. */
class ConstantPool implements Constants {
  readonly words: number[] = [];
  private readonly byWords = new Map<string, number>();
  private readonly areConstant = new Map<Node, boolean>();
  private readonly addresses = new Map<Node, number>();

  constructor(
    readonly fitness: Fitness,
    readonly start: number,
  ) {}

  addressOf(term: Node): number | undefined {
    if (!this.fitness.isConstant(term, this.areConstant)) return undefined;
    return this.addresses.get(term) ?? fold(term, ({ symbol }, parts) => this.add(symbol, parts), this.addresses);
  }

  leaf(symbol: Operator): number {
    return this.add(symbol, []);
  }

  isLeaf(address: number): boolean {
    return ((this.words[(address - this.start) / 4] >> 1) & MOST_FIELDS) === 0;
  }

  private add(symbol: Operator, fields: readonly number[]): number {
    const key = `${symbol.index} ${fields}`;
    if (!this.byWords.has(key)) {
      this.byWords.set(key, this.start + 4 * this.words.length);
      this.words.push(header(symbol.index, fields.length), ...fields);
    }
    return this.byWords.get(key) as number;
  }
}

function defineSuspend(module: Module, valueCount: number): Func {
  const func = module.define(words(1 + valueCount));
  const [head, ...values] = func.params;
  const frame = func.local('i32');
  func.body = [
    frame.set(get(REGISTERS.next)),
    set(REGISTERS.next, plus(frame.get, 8 + 4 * valueCount)),
    store(frame.get, 0, head.get),
    values.map((value, k) => store(frame.get, 8 + 4 * k, value.get)),
    store(get(REGISTERS.link), 0, frame.get),
    set(REGISTERS.link, plus(frame.get, 4)),
  ];
  return func;
}

/** Follows chains of unary operators itself, and leaves terms that branch to the host. */
function defineEqual(module: Module, equalInFull: Func): Func {
  const func = module.define(words(2), 'i32');
  const [a, b] = func.params;
  const shape = op('i32.and', load(a.get), i32(2 ** TAG_SHIFT - 1));
  func.body = [
    loop((again) => [
      when(op('i32.eq', a.get, b.get), op('return', i32(1))),
      when(op('i32.ne', load(a.get), load(b.get)), op('return', i32(0))),
      when(op('i32.eq', shape, i32(header(0, 1))), [a.set(load(a.get, 4)), b.set(load(b.get, 4)), br(again)]),
    ]),
    equalInFull.call(a.get, b.get),
  ];
  return func;
}

type Resume = (frame: Code, value: Code) => Code;

/** Puts a value in the argument that waited for it. That node may be old by now, so the change is noted. */
function defineFill(module: Module): Func {
  const func = module.define(words(2), 'i32');
  const [frame, value] = func.params;
  const [slot, note] = [func.local('i32'), func.local('i32')];
  func.body = [
    slot.set(op('i32.add', load(frame.get, 12), load(frame.get, 16))),
    store(slot.get, 0, value.get),
    note.set(get(REGISTERS.next)),
    set(REGISTERS.next, plus(note.get, 8)),
    store(note.get, 0, slot.get),
    store(note.get, 4, get(REGISTERS.changed)),
    set(REGISTERS.changed, note.get),
    load(frame.get, 8),
  ];
  return func;
}

/** Resumes frames until none is left, or the limit is passed. */
function defineRun(module: Module, firstTag: number, resumers: readonly Resume[]): void {
  const func = module.define([], undefined, 'run');
  const [frame, rest, value] = words(3).map((type) => func.local(type));
  const tag = plus(op('i32.shr_u', load(frame.get), i32(TAG_SHIFT)), -firstTag);
  func.body = block((end) =>
    loop((again) => [
      frame.set(get(REGISTERS.frame)),
      brIf(end, isZero(frame.get)),
      brIf(end, op('i32.gt_u', get(REGISTERS.next), get(REGISTERS.limit))),
      rest.set(load(frame.get, 4)),
      set(REGISTERS.link, i32(REGISTERS.frame)),
      block((resumed) =>
        dispatch(
          tag,
          resumers.map((resume) => [value.set(resume(frame.get, get(REGISTERS.value))), br(resumed)]),
        ),
      ),
      set(REGISTERS.value, value.get),
      store(get(REGISTERS.link), 0, rest.get),
      br(again),
    ]),
  );
}

/** Undefined if the theory is too large for this engine. */
export function compile(theory: Theory, fitness: Fitness): Compiled | undefined {
  const { operators } = theory.signature;
  const pool = new ConstantPool(fitness, COUNTERS + 4 * theory.statements.length);
  const module = new Module();
  const equal = defineEqual(module, module.import('equal', words(2), 'i32'));
  const fill = defineFill(module);
  const resumers: Resume[] = [(frame, value) => fill.call(frame, value)];
  const tags = new Map<Operator | Instruction, number>();
  const addSite = (site: Operator | Instruction, resume: Resume) =>
    tags.set(site, operators.length + resumers.push(resume) - 1);

  const functions = new Map<Operator, Func>();
  const units = [...fitness.equations]
    .filter(([symbol]) => fitness.operators.has(symbol))
    .map(([symbol, statements]) => {
      const draft = new Planner(symbol, pool).plan(statements);
      const plan = { ...draft, instructions: reachable(draft.instructions, 'start') };
      const entry = module.define(words(symbol.arity + 1), 'i32');
      functions.set(symbol, entry);
      addSite(symbol, (frame) => entry.call(...symbol.domain.map((_, k) => load(frame, 8 + 4 * k)), i32(STACK_BYTES)));
      const calls = plan.instructions.filter(({ is }) => is === 'call');
      const resumption = calls.length > 0 ? module.define(words(3), 'i32') : undefined;
      for (const [k, call] of calls.entries())
        addSite(call, (frame, value) => (resumption as Func).call(frame, value, i32(k)));
      return { plan, entry, resumption };
    });
  const isTooLarge = units.some(
    ({ plan }) => plan.registers > MOST_REGISTERS || plan.instructions.length > MOST_INSTRUCTIONS,
  );
  if (isTooLarge || resumers.length > MOST_FRAME_TAGS || operators.length + resumers.length > MOST_TAGS)
    return undefined;

  const suspenders: Func[] = [];
  const counters = new Map(theory.statements.map((statement, k) => [statement, COUNTERS + 4 * k]));
  const linker: Linker = {
    functionOf: (symbol) => functions.get(symbol) as Func,
    suspend(tag, values) {
      suspenders[values.length] ??= defineSuspend(module, values.length);
      return suspenders[values.length].call(i32(header(tag, values.length + 1)), values);
    },
    tagOf: (site) => tags.get(site) as number,
    fillTag: operators.length,
    equal,
    counterOf: (statement) => counters.get(statement) as number,
    isLeaf: (address) => pool.isLeaf(address),
  };
  let heaviest = 4 * MOST_FIELDS;
  for (const { plan, entry, resumption } of units) {
    const flow = analyse(plan.instructions);
    heaviest = Math.max(heaviest, weightOf(plan, flow));
    new Emitter(plan, flow, linker, entry, false).emit();
    if (resumption) new Emitter(plan, flow, linker, resumption, true).emit();
  }
  defineRun(module, operators.length, resumers);

  const addresses = Uint32Array.from(operators, (symbol) => (symbol.arity === 0 ? pool.leaf(symbol) : 0));
  const nursery = pool.start + 4 * pool.words.length + 4 * MOST_FIELDS;
  return {
    module: new WebAssembly.Module(module.encode(isMemoryShared())),
    registers: REGISTERS,
    counters: COUNTERS,
    ruleCount: theory.statements.length,
    constantsAt: pool.start,
    constants: Uint32Array.from(pool.words),
    nursery,
    nurseryEnd: nursery + NURSERY_BYTES,
    old: nursery + NURSERY_BYTES + STACK_BYTES + 4 * heaviest,
    headers: Uint32Array.from(operators, ({ index, arity }) => header(index, arity)),
    addresses,
    calls: Uint32Array.from(operators, (symbol) =>
      tags.has(symbol) ? header(linker.tagOf(symbol), symbol.arity + 1) : 0,
    ),
  };
}
