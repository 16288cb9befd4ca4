/**
 * One clock of a circuit as straight-line WebAssembly, on words that hold a net's value in one stream or in 128.
 *
 * The code reads one bank of slots and writes another. A bank holds the inputs, the flip-flops, the probes, and then
 * the gates that are needed beyond the function that computes them.
 */
import { type Code, type Func, i32, memory, op, v128 } from '../../../compiler/back/wasm/code.js';
import type { Module } from '../../../compiler/back/wasm/module.js';
import type { Aig } from './aig.js';

export interface Word {
  readonly type: 'i32' | 'v128';
  readonly bytes: number;
  readonly zero: Code;
  not(value: Code): Code;
}

export const VECTOR: Word = { type: 'v128', bytes: 16, zero: v128(Array(16).fill(0)), not: (a) => op('v128.not', a) };
/** Only its lowest bit counts. Its instructions are shorter, and fetching them is what takes the time. */
export const SCALAR: Word = { type: 'i32', bytes: 4, zero: i32(0), not: (a) => op('i32.xor', a, i32(-1)) };

/** Inputs and probes are moved this many at a time, so each are followed by as many spare slots. */
export const TILE = 16;

/** The engine's time to optimise a function grows faster than its length. */
const STEPS_PER_FUNCTION = 600;

/** Computes a node, or stores a literal in a slot of the bank that is being written. */
type Step = { readonly node: number } | { readonly literal: number; readonly slot: number };

/** Depth first, so that a value is used soon after it is made, while it is still in a register. */
function order({ left, right, firstGate }: Aig, roots: readonly number[], firstSlot: number): Step[] {
  const steps: Step[] = [];
  const waiting = new Map<number, Step[]>();
  for (const [k, literal] of roots.entries()) {
    if (!waiting.has(literal >> 1)) waiting.set(literal >> 1, []);
    waiting.get(literal >> 1)?.push({ literal, slot: firstSlot + k });
  }
  const isDone = new Uint8Array(left.length);
  const pending = roots.map((literal) => literal >> 1).reverse();
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (isDone[node]) continue;
    const needed = [right[node] >> 1, left[node] >> 1].find((operand) => operand >= firstGate && !isDone[operand]);
    if (needed !== undefined) {
      pending.push(node, needed);
      continue;
    }
    isDone[node] = 1;
    if (node >= firstGate) steps.push({ node });
    for (const store of waiting.get(node) ?? []) steps.push(store);
  }
  return steps;
}

/** A way to compute a value, and how many NOTs it takes. */
interface Form {
  readonly code: Code;
  readonly nots: number;
}

/** The best ways to a value, and to its complement. */
type Forms = readonly [Form, Form];

const cheapest = (forms: readonly Form[]) => forms.reduce((best, form) => (form.nots < best.nots ? form : best));

/** Fills in each side with a NOT of the other, where that is cheaper. */
function formsOf(word: Word, plain: readonly Form[], complement: readonly Form[]): Forms {
  const inverted = (forms: readonly Form[]) =>
    forms.map(({ code, nots }) => ({ code: word.not(code), nots: nots + 1 }));
  return [cheapest([...plain, ...inverted(complement)]), cheapest([...complement, ...inverted(plain)])];
}

function gateForms(word: Word, isXor: boolean, [a, notA]: Forms, [b, notB]: Forms): Forms {
  const use = (name: string, x: Form, y: Form) => ({
    code: op(`${word.type}.${name}`, x.code, y.code),
    nots: x.nots + y.nots,
  });
  if (isXor)
    return formsOf(word, [use('xor', a, b), use('xor', notA, notB)], [use('xor', a, notB), use('xor', notA, b)]);
  const mixed = word === VECTOR ? [use('andnot', a, notB), use('andnot', b, notA)] : [];
  return formsOf(word, [use('and', a, b), ...mixed], [use('or', notA, notB)]);
}

/** Where things are in a bank, in slots. The inputs are first. */
export function slotsOf({ firstGate, next, left }: Aig, probes: number) {
  const firstProbe = firstGate - 1 + TILE;
  const firstSaved = firstProbe + probes + TILE;
  return { firstState: firstProbe - next.length, firstProbe, firstSaved, most: firstSaved + left.length - firstGate };
}

export interface Clock {
  /** Each takes the address of the bank to read and of the bank to write. They are called in order. */
  readonly functions: readonly Func[];
  readonly slots: number;
}

/**
 * `probes` are the literals to be read out, which are left in the bank that is written. With `fixed`, the banks are
 * always at those addresses, which saves an addition for each load and store.
 */
export function emitClock(
  module: Module,
  aig: Aig,
  probes: readonly number[],
  word: Word,
  fixed?: readonly [read: number, written: number],
): Clock {
  const { left, right, isXor, firstGate, next } = aig;
  const { firstState, firstSaved } = slotsOf(aig, probes.length);
  const inputs = firstGate - 1 - next.length;
  const steps = order(aig, [...next, ...probes], firstState);
  const partOf = (place: number) => Math.floor(place / STEPS_PER_FUNCTION);
  const uses = new Int32Array(left.length);
  const lastPart = new Int32Array(left.length);
  for (const [place, step] of steps.entries()) {
    for (const literal of 'node' in step ? [left[step.node], right[step.node]] : [step.literal]) {
      uses[literal >> 1]++;
      lastPart[literal >> 1] = partOf(place);
    }
  }

  const slotOf = Int32Array.from(left, (_, node) => node - 1 + (node > inputs ? TILE : 0));
  let slots = firstSaved;
  /** A gate that is kept, in a local or a slot, is kept as its complement if that is cheaper to compute. */
  const isComplement = new Uint8Array(left.length);
  const kept = (node: number, code: Code) =>
    isComplement[node] ? formsOf(word, [], [{ code, nots: 0 }]) : formsOf(word, [{ code, nots: 0 }], []);
  const functions = Array.from({ length: partOf(steps.length - 1) + 1 }, (_, part) => {
    const func = module.define(['i32', 'i32']);
    const [read, written] = func.params.map((bank, k) => (fixed ? i32(fixed[k]) : bank.get));
    const held = new Map<number, Forms>([[0, kept(0, word.zero)]]);
    const get = (literal: number): Forms => {
      const node = literal >> 1;
      const forms = held.get(node) ?? kept(node, memory(`${word.type}.load`, word.bytes * slotOf[node], read));
      return literal & 1 ? [forms[1], forms[0]] : forms;
    };
    const store = (bank: Code, slot: number, value: Code) =>
      memory(`${word.type}.store`, word.bytes * slot, bank, value);
    func.body = steps.slice(part * STEPS_PER_FUNCTION, (part + 1) * STEPS_PER_FUNCTION).map((step): Code => {
      if ('slot' in step) return store(written, step.slot, get(step.literal)[0].code);
      const { node } = step;
      const forms = gateForms(word, isXor[node], get(left[node]), get(right[node]));
      const isSaved = lastPart[node] > part;
      if (uses[node] === 1 && !isSaved) {
        held.set(node, forms);
        return [];
      }
      const local = func.local(word.type);
      isComplement[node] = +(forms[1].nots < forms[0].nots);
      held.set(node, kept(node, local.get));
      if (isSaved) slotOf[node] = slots++;
      return [local.set(forms[isComplement[node]].code), isSaved ? store(read, slotOf[node], local.get) : []];
    });
    return func;
  });
  return { functions, slots };
}
