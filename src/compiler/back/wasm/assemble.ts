/** From portable code to a WebAssembly module. The two are so alike that each node becomes an instruction or two. */
import { unreachable } from '../../middle/ir/nodes.js';
import type { EngineFunction } from '../../middle/math/calculator.js';
import {
  type Arithmetic,
  type Cell,
  type Code,
  type Expression,
  type Func,
  type Instruction,
  isList,
  type Literal,
  type Mark,
  type Spot,
  type Statement,
  type Transfer,
  type Unit,
  type ValueType,
} from '../code.js';
import type { Assembly } from '../target.js';
import * as wasm from './code.js';
import { Module } from './module.js';

const { op } = wasm;

const HELD_AS: Partial<Record<ValueType, wasm.ValueType>> = { address: 'i32', long: 'i64', vector: 'v128' };
const typeOf = (type: ValueType) => HELD_AS[type] ?? (type as wasm.ValueType);

/** The integer instructions that depend on signedness. */
export const INTEGER_NAMES: Readonly<Record<string, string | undefined>> = {
  shr: 'shr_s',
  ushr: 'shr_u',
  lt: 'lt_s',
  le: 'le_s',
  ltUnsigned: 'lt_u',
  leUnsigned: 'le_u',
  min: 'min_s',
  max: 'max_s',
  minUnsigned: 'min_u',
  maxUnsigned: 'max_u',
  divUnsigned: 'div_u',
  extend8: 'extend8_s',
  extend16: 'extend16_s',
};

const SMALL_CELLS: Partial<Record<Cell, readonly [bits: number, sign: string]>> = {
  i8: [8, '_s'],
  u8: [8, '_u'],
  i16: [16, '_s'],
  u16: [16, '_u'],
};

const ATOMIC_NAMES: Partial<Record<Transfer['action'], string>> = { exchange: 'xchg', compareExchange: 'cmpxchg' };

function literal({ type, value }: Literal): wasm.Code {
  if (typeof value === 'object') return wasm.v128([...value]);
  if (typeOf(type) === 'i64') return wasm.i64(BigInt(value));
  return (type === 'f64' ? wasm.f64 : type === 'f32' ? wasm.f32 : wasm.i32)(Number(value));
}

function conversion(from: string, to: string, unsigned: boolean, value: wasm.Code): wasm.Code {
  if (from === to) return value;
  if (to === 'i32') return op('i32.wrap_i64', value);
  if (from[0] === 'i') return op(`${to}.${to === 'i64' ? 'extend' : 'convert'}_${from}_${unsigned ? 'u' : 's'}`, value);
  if (to === 'i64') return op('i64.trunc_sat_f64_s', value);
  return op(to === 'f32' ? 'f32.demote_f64' : 'f64.promote_f32', value);
}

function arithmetic(node: Arithmetic, { 0: a, 1: b, 2: c }: readonly wasm.Code[]): wasm.Code {
  const type = typeOf(node.args[0].type);
  const name = (type[0] === 'i' && INTEGER_NAMES[node.op]) || node.op;
  switch (name) {
    case 'select':
      return op('select', b, c, a);
    case 'not':
      return op('i32.eqz', a);
    case 'both':
      return op('i32.and', a, b);
    case 'either':
      return op('i32.or', a, b);
    case 'convert':
    case 'convertUnsigned':
      return conversion(type, typeOf(node.type), name === 'convertUnsigned', a);
    case 'reinterpret':
      return op(`${node.type}.reinterpret_${type}`, a);
    case 'atMost':
      return op('select', b, a, op(`${type}.lt`, b, a));
    case 'atLeast':
      return op('select', b, a, op(`${type}.lt`, a, b));
    case 'min_s':
    case 'min_u':
      return op('select', a, b, op(`${type}.lt${name.slice(3)}`, a, b));
    case 'max_s':
    case 'max_u':
      return op('select', a, b, op(`${type}.gt${name.slice(3)}`, a, b));
    case 'shl':
    case 'shr_s':
    case 'shr_u':
      return op(`${type}.${name}`, a, type === 'i64' ? op('i64.extend_i32_u', b) : b);
    default: {
      if (type[0] !== 'i' || (name !== 'neg' && name !== 'abs')) return op(`${type}.${name}`, a, b ?? []);
      const zero = type === 'i32' ? wasm.i32(0) : wasm.i64(0n);
      const negation = op(`${type}.sub`, zero, a);
      return name === 'neg' ? negation : op('select', negation, a, op(`${type}.lt_s`, a, zero));
    }
  }
}

class Translator {
  private readonly locals: wasm.Local[];
  private readonly marks = new Map<Mark, wasm.Mark>();

  constructor(
    source: Func,
    made: wasm.Func,
    private readonly callees: ReadonlyMap<Func | EngineFunction, wasm.Func>,
  ) {
    this.locals = source.locals.map(({ type }, k) => made.params[k] ?? made.local(typeOf(type)));
  }

  private values(nodes: readonly Expression[]): wasm.Code[] {
    return nodes.map((node) => this.value(node));
  }

  /** All of a spot but its offset, unless that is negative, which an instruction's cannot be. */
  private address({ base, index, scale, offset }: Spot): wasm.Code {
    let address = this.value(base);
    if (index) {
      const shift = Math.log2(scale);
      const [name, by] = Number.isInteger(shift) ? ['i32.shl', shift] : ['i32.mul', scale];
      address = op('i32.add', address, scale === 1 ? this.value(index) : op(name, this.value(index), wasm.i32(by)));
    }
    return offset < 0 ? op('i32.add', address, wasm.i32(offset)) : address;
  }

  private memory(name: string, spot: Spot, operands: wasm.Code = []): wasm.Code {
    return wasm.memory(name, Math.max(0, spot.offset), this.address(spot), operands);
  }

  private transfer({ action, type, cell, spot, args }: Transfer): wasm.Code {
    const [bits, sign] = SMALL_CELLS[cell] ?? ['', ''];
    if (action === 'load') return this.memory(`${typeOf(type)}.load${bits}${sign}`, spot);
    if (action === 'store') return this.memory(`${typeOf(type)}.store${bits}`, spot, this.values(args));
    const [address, offset] = [this.address(spot), Math.max(0, spot.offset)];
    if (action === 'locate') return offset > 0 ? op('i32.add', address, wasm.i32(offset)) : address;
    const name = action === 'atomicLoad' ? 'load' : `rmw${bits}.${ATOMIC_NAMES[action] ?? action}${bits && '_u'}`;
    const old = wasm.atomic(`i32.atomic.${name}`, Number(bits || 32) / 8, offset, address, this.values(args));
    return sign === '_s' ? op(`i32.extend${bits}_s`, old) : old;
  }

  private instruction({ name, type, args, spot, immediate = [] }: Instruction): wasm.Code {
    const operands = this.values(args);
    if (!spot) return [op(name, operands), immediate];
    if (name !== 'pin') return [this.memory(name, spot, operands), immediate];
    return [this.memory(`${typeOf(type)}.store`, spot, operands), this.memory(`${typeOf(type)}.load`, spot)];
  }

  private value(node: Expression): wasm.Code {
    switch (node.kind) {
      case 'local':
        return this.locals[node.number].get;
      case 'literal':
        return literal(node);
      case 'arithmetic':
        return arithmetic(node, this.values(node.args));
      case 'transfer':
        return this.transfer(node);
      case 'instruction':
        return this.instruction(node);
      case 'call':
        return (this.callees.get(node.callee) as wasm.Func).call(this.values(node.args));
      default:
        return unreachable(node);
    }
  }

  private mark(mark: Mark): wasm.Mark {
    return this.marks.get(mark) as wasm.Mark;
  }

  code(code: Code): wasm.Code {
    return isList(code) ? code.map((part) => this.code(part)) : this.statement(code);
  }

  private statement(node: Statement): wasm.Code {
    switch (node.kind) {
      case 'set':
        return this.locals[node.local.number].set(this.value(node.value));
      case 'assign':
        return [this.values(node.values), node.locals.map(({ number }) => this.locals[number].set()).reverse()];
      case 'block':
      case 'loop':
        return (node.kind === 'loop' ? wasm.loop : wasm.block)((mark) => {
          this.marks.set(node.mark, mark);
          return this.code(node.body);
        });
      case 'when': {
        const { test, yes, no } = node;
        if (!no && !isList(yes) && yes.kind === 'br') return wasm.brIf(this.mark(yes.mark), this.value(test));
        return wasm.when(this.value(test), this.code(yes), no && this.code(no));
      }
      case 'br':
        return wasm.br(this.mark(node.mark));
      case 'table':
        return wasm.brTable(
          this.value(node.index),
          node.marks.map((mark) => this.mark(mark)),
        );
      case 'return':
        return op('return', node.value ? this.value(node.value) : []);
      case 'instruction':
        return this.instruction(node);
      default: {
        const gives = node.kind === 'call' ? (node.callee as Func).result : node.action !== 'store';
        return gives ? op('drop', this.value(node)) : this.value(node);
      }
    }
  }
}

export function assemble({ functions, exports }: Unit, isShared = true): Assembly {
  const module = new Module();
  const made = new Map<Func | EngineFunction, wasm.Func>();
  for (const name of new Set(functions.flatMap(({ asks }) => [...asks])))
    made.set(name, module.import(name, name === 'remainder' ? ['f64', 'f64'] : ['f64'], 'f64'));
  const names = new Map([...exports].map(([name, func]) => [func, name]));
  for (const func of functions) {
    const params = func.params.map(({ type }) => typeOf(type));
    made.set(func, module.define(params, func.result && typeOf(func.result), names.get(func)));
  }
  for (const func of functions) {
    const target = made.get(func) as wasm.Func;
    target.body = [new Translator(func, target, made).code(func.body), func.result ? op('unreachable') : []];
  }
  return { bytes: module.encode(isShared) };
}
