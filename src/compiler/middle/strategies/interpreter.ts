/**
 * Generates the interpreter of a designed machine, unrolled cycle by cycle. The arms' programs are data: a lane's row
 * of the tables holds an opcode, operand numbers and immediates for each cycle, as bit fields of 32-bit words. A field
 * that all programs agree on is left out.
 */
import { ELEMENTS, type Element, INT32 } from '../ir/elements.js';
import type { Constant, Storage, Type, Value } from '../ir/nodes.js';
import type { MachineBuilder } from '../passes/machine.js';
import { type Cycle, type Design, isImmediate, type Port, readingOf, type Source } from './design.js';
import type { Rows } from './wheres.js';

const ELEMENT_NAMES: Partial<Record<Type, string>> = {
  i16: 'Int16Array',
  i32: 'Int32Array',
  f32: 'Float32Array',
  f64: 'Float64Array',
};
const elementFor = (type: Type) => ELEMENTS.get(ELEMENT_NAMES[type] ?? '') as Element;

interface Field {
  readonly word: Storage;
  readonly shift: number;
  readonly mask: number;
}

export class InterpreterWriter {
  private readonly fields = new Map<string, Field>();
  private readonly columns = new Map<string, Storage>();
  private word: { storage: Storage; used: number } | undefined;
  private readonly files = new Map<Type, { storage: Storage; registers: Map<Value, number> }>();
  private readonly cycleResults: Value[] = [];
  private readonly peeledResults = new Map<Value, Value>();
  private readonly read = new Map<Port, Value>();

  constructor(
    private readonly build: MachineBuilder,
    private readonly design: Design,
    private readonly rows: Rows,
    /** Gives the copy of a value from before the statement. */
    private readonly outer: (value: Value) => Value,
    private readonly newStorage: (name: string, element: Element, home: 'table' | 'registers') => Storage,
  ) {}

  private table(element: Element): Storage {
    return Object.assign(this.newStorage('a table of programs', element, 'table'), {
      contents: new element.create(this.rows.armOfRow.length),
    });
  }

  private load(array: Storage, index: Value, type: Type): Value {
    return this.build.access({ action: 'load', array, args: [index], checked: false, type });
  }

  private field(byArm: ReadonlyMap<number, number>): Field {
    const column = this.rows.armOfRow.map((arm) => byArm.get(arm) ?? 0);
    let field = this.fields.get(column.join());
    if (!field) {
      const bits = Math.max(1, 32 - Math.clz32(Math.max(...column)));
      if (!this.word || this.word.used + bits > 32) this.word = { storage: this.table(INT32), used: 0 };
      const { storage, used } = this.word;
      for (const [row, value] of column.entries()) (storage.contents as Int32Array)[row] |= value << used;
      this.word.used += bits;
      field = { word: storage, shift: used, mask: 2 ** bits - 1 };
      this.fields.set(column.join(), field);
    }
    return field;
  }

  private equals({ word, shift, mask }: Field, value: number): Value {
    const { build } = this;
    return build.apply('eq', build.apply('and', this.load(word, this.rows.row, 'i32'), mask << shift), value << shift);
  }

  /** Whether a lane's arm is one of these. */
  among(arms: Iterable<number>): Value {
    const set = new Set(arms);
    const rows = [...this.rows.armOfRow.keys()].filter((row) => set.has(this.rows.armOfRow[row]));
    if (rows.length === 1) return this.build.apply('eq', this.rows.row, rows[0]);
    return this.equals(this.field(new Map([...set].map((arm) => [arm, 1]))), 1);
  }

  /** Gives each lane the value of its arm. */
  private blend(byArm: ReadonlyMap<number, Value>): Value {
    const values = [...new Set(byArm.values())];
    if (values.length === 1) return values[0];
    const field = this.field(new Map([...byArm].map(([arm, value]) => [arm, values.indexOf(value)])));
    return values.reduce((rest, value, k) => this.build.select(this.equals(field, k), value, rest));
  }

  private valueOf(source: Source): Value {
    if (typeof source === 'number') return this.cycleResults[source];
    return isImmediate(source)
      ? this.build.constant(source.value, source.type)
      : (this.peeledResults.get(source) ?? this.outer(source));
  }

  private immediates(type: Type, byArm: ReadonlyMap<number, Source>): Value {
    const column = this.rows.armOfRow.map((arm) => (byArm.get(arm) as Constant | undefined)?.value ?? 1);
    const key = `${type} ${column.map((value) => (Object.is(value, -0) ? '-0' : value))}`;
    const array = this.columns.get(key) ?? this.table(elementFor(type));
    array.contents?.set(column);
    this.columns.set(key, array);
    return this.load(array, this.rows.row, type);
  }

  private fromRegisters(type: Type, byArm: ReadonlyMap<number, Value>): Value {
    const { build } = this;
    const file = this.files.get(type) ?? {
      storage: this.newStorage('the registers', elementFor(type), 'registers'),
      registers: new Map(),
    };
    const { storage, registers } = file;
    this.files.set(type, file);
    for (const value of byArm.values()) {
      if (registers.has(value)) continue;
      const store = () =>
        build.access({
          action: 'store',
          array: storage,
          args: [build.number(storage.length++, 'i32'), value],
          checked: false,
          type,
        });
      registers.set(value, storage.length);
      if (value.level === 0) build.inSetup(store);
      else store();
    }
    const { word, shift, mask } = this.field(
      new Map([...byArm].map(([arm, value]) => [arm, registers.get(value) as number])),
    );
    return this.load(
      storage,
      build.apply('and', build.apply('ushr', this.load(word, this.rows.row, 'i32'), shift), mask),
      type,
    );
  }

  port(port: Port): Value {
    const known = this.read.get(port);
    if (known) return known;
    const { type, sources } = port;
    const { immediates, fromRegisters } = readingOf(port);
    const constants = new Map([...sources].filter(([, source]) => isImmediate(source)));
    const values = new Map(
      [...sources].flatMap(([arm, source]) => (constants.has(arm) ? [] : [[arm, this.valueOf(source)] as const])),
    );
    const fetched = fromRegisters ? this.fromRegisters(type, values) : undefined;
    const immediate = immediates > 1 ? this.immediates(type, constants) : undefined;
    const value = this.blend(
      new Map(
        [...sources].map(([arm, source]) => [arm, (constants.has(arm) ? immediate : fetched) ?? this.valueOf(source)]),
      ),
    );
    this.read.set(port, value);
    return value;
  }

  /** Runs `fill` only if some lane is in one of these arms. Its values are garbage in the other lanes. */
  private guarded(arms: Iterable<number>, types: readonly Type[], fill: () => Value[]): Value[] {
    const { build } = this;
    const needed = this.among(arms);
    const skip = (done: Parameters<MachineBuilder['jump']>[0]) =>
      build.jump(
        done,
        types.map((type) => build.number(0, type)),
      );
    return build.block((done) =>
      build.branch(
        needed,
        () => build.jump(done, fill()),
        () => skip(done),
        { rare: true },
      ),
    ) as Value[];
  }

  private cycle({ units, guarded, issued, type }: Cycle): Value {
    const operands = units.map(({ ports }) => ports.map((port) => this.port(port)));
    const execute = () => {
      const results = units.map(({ opcode }, k) => opcode.build(this.build, operands[k]));
      return [this.blend(new Map(units.flatMap(({ arms }, k) => arms.map((arm) => [arm, results[k]] as const))))];
    };
    return (guarded ? this.guarded(issued.keys(), [type], execute) : execute())[0];
  }

  /** Afterwards the design's results and stores can be read through `port`. */
  run(): void {
    for (const [arm, instructions] of this.design.peeled) {
      const made = instructions.map(({ result }) => result);
      const phis = this.guarded(
        [arm],
        made.map(({ type }) => type),
        () => {
          for (const { opcode, operands, result } of instructions) {
            this.peeledResults.set(
              result,
              opcode.build(
                this.build,
                operands.map((operand) => this.valueOf(operand)),
              ),
            );
          }
          return made.map((result) => this.valueOf(result));
        },
      );
      for (const [k, result] of made.entries()) this.peeledResults.set(result, phis[k]);
    }
    for (const cycle of this.design.cycles) this.cycleResults.push(this.cycle(cycle));
  }
}
