/** Instruction selection: locals, constants, memory, calls and the target's own instructions. */
import { unreachable } from '../../middle/ir/nodes.js';
import {
  type Arithmetic,
  type Call,
  type Cell,
  type Expression,
  type Instruction,
  type Literal,
  type Local,
  type Spot,
  sequence,
  type Transfer,
} from '../code.js';
import { argumentOffset, CONTEXT, type Machine } from './convention.js';
import { CC, Emitter } from './emitter.js';
import { form } from './forms.js';
import { Block, CALL, HOME, HOST, MOVE, NONE, Op, OUTGOING, RAX, SIZE, type Words } from './routine.js';

/** The instructions that load and store each cell. */
const CELLS: Record<Cell, readonly [load: string, store: string]> = {
  i8: ['movsx.8', 'mov.8'],
  u8: ['movzx.8', 'mov.8'],
  i16: ['movsx.16', 'mov.16'],
  u16: ['movzx.16', 'mov.16'],
  i32: ['mov', 'mov.out'],
  address: ['mov.q', 'mov.out.q'],
  f32: ['vmovd', 'vmovd.out'],
  f64: ['vmovq', 'vmovq.out'],
  i64: ['vmovq', 'vmovq.out'],
};

const scratch = new DataView(new ArrayBuffer(8));

function wordsOf({ type, value }: Literal): Words {
  if (typeof value === 'object') {
    const wordAt = (k: number) => value[k] | (value[k + 1] << 8) | (value[k + 2] << 16) | (value[k + 3] << 24);
    return sequence(value.length / 4, (k) => wordAt(4 * k));
  }
  if (type === 'i64') scratch.setBigInt64(0, BigInt(value), true);
  else if (type === 'f64') scratch.setFloat64(0, Number(value), true);
  else if (type === 'f32') scratch.setFloat32(0, Number(value), true);
  else return [Number(value) | 0];
  return type === 'f32' ? [scratch.getInt32(0, true)] : [scratch.getInt32(0, true), scratch.getInt32(4, true)];
}

/** One or two words, if they repeat. */
function shortest(words: Words): Words {
  const period = [1, 2].find((length) => words.every((word, k) => word === words[k % length]));
  return period ? words.slice(0, period) : words;
}

/** What a held local was set to, and when. */
interface Definition {
  readonly expression: Arithmetic;
  readonly time: number;
  readonly loop: Block | undefined;
}

export abstract class Operands extends Emitter {
  /** The header of the innermost loop. */
  protected loop: Block | undefined;
  /** For some values, how many of their low bits may be set. */
  protected readonly widths = new Map<number, number>();
  /** These are by the number of the local. */
  private readonly values: number[] = [];
  private readonly changed: number[] = [];
  private readonly definitions: (Definition | undefined)[] = [];
  private readonly variables = new Set<number>();
  private readonly literals = new Map<Literal, number>();
  private time = 0;

  constructor(private readonly machine: Machine) {
    super(machine.hasAvx512);
  }

  protected abstract arithmetic(node: Arithmetic): number;

  protected variable({ number, type }: Local): number {
    if (this.values[number] === undefined) {
      this.values[number] = this.routine.newValue(this.sizeOf(type));
      this.variables.add(this.values[number]);
    }
    return this.values[number];
  }

  protected set(local: Local, source: number): void {
    if (source !== this.variable(local)) this.move(this.variable(local), source);
    this.changed[local.number] = ++this.time;
  }

  protected hold(local: Local, expression: Expression): void {
    const value = this.value(expression);
    this.values[local.number] = this.variables.has(value) ? this.copy(value) : value;
    if (expression.kind === 'arithmetic')
      this.definitions[local.number] = { expression, time: this.time, loop: this.loop };
  }

  /** The arithmetic that a held local was set to, if doing it again here would give the same. */
  protected resolve(node: Expression): Expression {
    const known = node.kind === 'local' ? this.definitions[node.number] : undefined;
    if (!known || known.loop !== this.loop) return node;
    const isSame = (part: Expression): boolean =>
      part.kind === 'arithmetic'
        ? part.args.every(isSame)
        : part.kind === 'literal' || (part.kind === 'local' && (this.changed[part.number] ?? 0) <= known.time);
    return isSame(known.expression) ? known.expression : node;
  }

  private literal(node: Literal): number {
    const { type, value } = node;
    if (type === 'i32') return this.integer(Number(value) >>> 0);
    if (type === 'address' || type === 'long') return this.integer(Number(value));
    const known = this.literals.get(node) ?? this.constant(this.sizeOf(type), shortest(wordsOf(node)));
    this.literals.set(node, known);
    return known;
  }

  protected value(node: Expression): number {
    if (node.kind === 'local') return this.values[node.number] ?? this.variable(node);
    if (node.kind === 'arithmetic') return this.arithmetic(node);
    if (node.kind === 'transfer') return this.transfer(node);
    if (node.kind === 'call') return this.call(node);
    if (node.kind === 'literal') return this.literal(node);
    if (node.name === 'constant')
      return this.constant(this.routine.vectorSize, shortest(wordsOf(node.args[0] as Literal)));
    const value = this.shared.get(node) ?? this.instruction(node, true);
    this.shared.set(node, value);
    return value;
  }

  /** Gives an instruction that has this memory operand, and is not in the block. A vector's place is its home. */
  private place({ base, index, scale, offset }: Spot): Op {
    const place = new Op(MOVE);
    place.offset = offset;
    if (base.type === 'vector') {
      place.base = HOME;
      place.home = this.value(base);
      return place;
    }
    place.base = this.value(base);
    if (base.type === 'i32') {
      place.index = place.base;
      place.base = this.integer(this.machine.memory);
      if (!index) return place;
      const start = this.compute('lea.q', SIZE.integer, []);
      start.takeMemoryOf(place);
      place.base = start.out;
      place.offset = 0;
    }
    if (!index) return place;
    place.index = this.value(index);
    if (scale === 1 || scale === 2 || scale === 4 || scale === 8) place.scale = scale;
    else if ((scale & (scale - 1)) === 0)
      place.index = this.compute('shl.q', SIZE.integer, [place.index], Math.log2(scale)).out;
    else place.index = this.compute('imul.imm.q', SIZE.integer, [place.index], scale).out;
    return place;
  }

  protected instruction({ name, type, args, spot, immediate }: Instruction, hasResult: boolean): number {
    const operands = args.map((arg) => this.value(arg));
    const place = spot && this.place(spot);
    // A gather or a scatter clears its mask.
    if (spot?.index?.type === 'vector') operands[1] = this.copy(operands[1]);
    const op = hasResult
      ? this.compute(name, this.sizeOf(type), operands, immediate as number)
      : this.effect(name, operands, immediate as number);
    if (place) op.takeMemoryOf(place);
    return op.out;
  }

  private transfer({ action, type, cell, spot, args }: Transfer): number {
    const operands = args.map((arg) => this.value(arg));
    const place = this.place(spot);
    const at = (op: Op) => {
      op.takeMemoryOf(place);
      return op;
    };
    const [load, store] = CELLS[cell];
    const fetch = () => at(this.compute(load, this.sizeOf(type), [])).out;
    const width = { 1: '.8', 2: '.16' }[form(load).bytes] ?? '';
    const extended = (old: number) => (width ? this.compute(load, SIZE.integer, [old]).out : old);
    const swap = (name: string, value: number) => {
      const op = at(this.compute(name + width, SIZE.integer, [value]));
      op.isKept = true;
      return extended(op.out);
    };
    const replace = (expected: number, value: number) => {
      this.effect('mov', [expected]).out = RAX;
      return at(this.effect(`cmpxchg${width}`, [value]));
    };
    switch (action) {
      case 'load':
      case 'atomicLoad': {
        const value = fetch();
        if (cell === 'u8' || cell === 'u16') this.widths.set(value, cell === 'u8' ? 8 : 16);
        return value;
      }
      case 'store':
        return at(this.effect(store, operands)).out;
      case 'locate':
        return at(this.compute('lea.q', SIZE.integer, [])).out;
      case 'add':
        return swap('xadd', operands[0]);
      case 'sub':
        return swap('xadd', this.compute('neg', SIZE.integer, operands).out);
      case 'exchange':
        return swap('xchg', operands[0]);
      case 'compareExchange':
        replace(operands[0], operands[1]);
        return this.compute(load, SIZE.integer, [RAX]).out;
      case 'and':
      case 'or':
      case 'xor': {
        const [again, done] = [new Block(), new Block()];
        again.startsLoop = true;
        this.jump(again, again);
        const old = fetch();
        const op = replace(old, this.compute(action, SIZE.integer, [old, operands[0]]).out);
        this.split({ op, holds: CC.e }, done, again);
        this.begin(done);
        return old;
      }
      default:
        return unreachable(action);
    }
  }

  private call({ type, callee, args }: Call): number {
    const operands = args.map((arg) => this.value(arg));
    for (const [k, operand] of operands.entries()) this.storeArgument(operand, OUTGOING, argumentOffset(k));
    this.routine.mostArguments = Math.max(this.routine.mostArguments, args.length);
    if (typeof callee === 'string') this.effect(HOST, [], CONTEXT[callee]);
    else this.effect(CALL, []).callee = callee;
    return typeof callee === 'string' || callee.result ? this.loadArgument(type, OUTGOING, argumentOffset(0)) : NONE;
  }
}
