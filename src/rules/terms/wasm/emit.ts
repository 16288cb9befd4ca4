/**
 * Emits a plan as a WebAssembly function, which calls others on the native stack. A function that finds the nursery
 * or the stack budget spent writes its arguments to a frame and returns zero. Each caller that sees zero writes a frame
 * too. So the collector needs no stack maps, and depth is bounded by the heap alone. A second function, with the same
 * instructions, resumes such frames.
 */
import {
  block,
  br,
  brIf,
  brTable,
  type Code,
  type Func,
  i32,
  type Local,
  loop,
  type Mark,
  op,
  when,
} from '../../../compiler/back/wasm/code.js';
import type { Operator } from '../core/operator.js';
import type { Statement } from '../core/theory.js';
import { type Flow, reachable } from './flow.js';
import { header, REGISTERS, STACK_BYTES, TAG_SHIFT } from './layout.js';
import type { Instruction, Label, Plan, Value } from './plan.js';
import { get, isZero, load, openBlock, plus, set, store } from './words.js';

export interface Linker {
  /** It takes the arguments, and the stack budget. */
  functionOf(symbol: Operator): Func;
  /** Appends a frame to those being suspended. */
  suspend(tag: number, values: readonly Code[]): Code;
  /** The tag of a frame that calls an operator, or that resumes after a call. */
  tagOf(site: Operator | Instruction): number;
  readonly fillTag: number;
  readonly equal: Func;
  counterOf(statement: Statement): number;
  /** Whether a constant has no arguments, so that no other node equals it. */
  isLeaf(address: number): boolean;
}

/** Bytes of a native frame in the baseline tier, which keeps every local there, and of the frames that it suspends. */
export const weightOf = ({ registers }: Plan, { allocation }: Flow): number => 96 + 8 * registers + allocation;

const FEWEST_FOR_TABLE = 5;

export class Emitter {
  private readonly marks = new Map<Label | Instruction, ReturnType<typeof openBlock>>();
  private readonly locals: Local[];
  private readonly budget: Local;
  private readonly scratch: Local;
  private readonly result: Local;
  /** The unfinished result, its node that lacks an argument, and that argument's offset. */
  private readonly deferred: readonly [first: Local, last: Local, offset: Local] | undefined;
  private readonly exit = openBlock();
  private again: Mark | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly flow: Flow,
    private readonly linker: Linker,
    private readonly func: Func,
    private readonly isResuming: boolean,
  ) {
    const fresh = () => func.local('i32');
    const given = isResuming ? 0 : plan.symbol.arity;
    this.locals = Array.from({ length: plan.registers }, (_, k) => (k < given ? func.params[k] : fresh()));
    this.budget = isResuming ? fresh() : func.params[given];
    [this.scratch, this.result] = [fresh(), fresh()];
    this.deferred = plan.instructions.some(({ is }) => is === 'defer') ? [fresh(), fresh(), fresh()] : undefined;
  }

  emit(): void {
    const { exit, result } = this;
    this.func.body = [
      exit.open,
      this.isResuming ? this.resumption() : this.entry(),
      exit.close,
      this.fill(),
      result.get,
    ];
  }

  private entry(): Code {
    const { plan, budget, linker } = this;
    const body = () => this.sequence(plan.instructions, () => []);
    if (this.flow.allocation === 0 && !plan.instructions.some(({ is }) => is === 'call' || is === 'tail'))
      return body();
    return [
      block((spent) => [
        brIf(spent, op('i32.lt_s', budget.get, i32(0))),
        budget.set(plus(budget.get, -weightOf(plan, this.flow))),
        loop((again) => {
          this.again = again;
          return [brIf(spent, op('i32.gt_u', get(REGISTERS.next), get(REGISTERS.limit))), body()];
        }),
      ]),
      linker.suspend(linker.tagOf(plan.symbol), this.values(plan.symbol.domain.map((_, k) => k))),
      this.result.set(i32(0)),
    ];
  }

  /** The parameters are the frame, the value that it waited for, and which call that was. */
  private resumption(): Code {
    const [frame, value, site] = this.func.params;
    const calls = this.plan.instructions.filter((instruction) => instruction.is === 'call');
    return this.sequence(reachable(this.plan.instructions, 'calls'), () => {
      const blocks = calls.map(openBlock);
      return [
        this.budget.set(i32(STACK_BYTES)),
        blocks.toReversed().map(({ open }) => open),
        brTable(
          site.get,
          blocks.map(({ mark }) => mark),
        ),
        calls.map((call, k) => [
          blocks[k].close,
          (this.flow.saved.get(call) ?? []).map((saved, field) =>
            this.locals[saved].set(load(frame.get, 8 + 4 * field)),
          ),
          this.locals[call.to].set(value.get),
          br(this.markOf(call)),
        ]),
      ];
    });
  }

  /** Each label ends a block that opens at the start. */
  private sequence(instructions: readonly Instruction[], prologue: () => Code): Code {
    for (const instruction of instructions) {
      if (instruction.is === 'label') this.marks.set(instruction.label, openBlock());
      else if (instruction.is === 'call' && this.isResuming) this.marks.set(instruction, openBlock());
    }
    const openings = [...this.marks.values()].reverse().map(({ open }) => open);
    return [openings, prologue(), instructions.map((instruction) => this.instruction(instruction))];
  }

  private markOf(target: Label | Instruction): Mark {
    return this.marks.get(target)?.mark as Mark;
  }

  private values(values: readonly Value[]): Code[] {
    return values.map((value) => (value < 0 ? i32(-value) : this.locals[value].get));
  }

  private leave(value: Code): Code {
    return [this.result.set(value), br(this.exit.mark)];
  }

  private instruction(instruction: Instruction): Code {
    const { scratch, linker, locals } = this;
    const values = 'values' in instruction ? this.values(instruction.values) : [];
    switch (instruction.is) {
      case 'label':
        return this.marks.get(instruction.label)?.close ?? [];
      case 'jump':
        return br(this.markOf(instruction.label));
      case 'switch':
        return this.choose(values[0], instruction.cases, this.markOf(instruction.label));
      case 'compare':
        return this.compare(instruction.values, instruction.when, this.markOf(instruction.label));
      case 'load':
        return locals[instruction.to].set(load(values[0], 4 + 4 * instruction.index));
      case 'move':
        return locals[instruction.to].set(values[0]);
      case 'make': {
        const node = locals[instruction.to];
        const words = [i32(header(instruction.symbol.index, values.length)), ...values];
        return [
          node.set(get(REGISTERS.next)),
          set(REGISTERS.next, plus(node.get, 4 * words.length)),
          words.map((word, k) => store(node.get, 4 * k, word)),
        ];
      }
      case 'call': {
        const saved = this.values(this.flow.saved.get(instruction) ?? []);
        return [
          locals[instruction.to].set(linker.functionOf(instruction.symbol).call(values, this.budget.get)),
          when(isZero(locals[instruction.to].get), [
            linker.suspend(linker.tagOf(instruction), saved),
            this.leave(i32(0)),
          ]),
          this.marks.get(instruction)?.close ?? [],
        ];
      }
      case 'defer': {
        const [first, last, offset] = this.deferred as NonNullable<typeof this.deferred>;
        return [
          when(first.get, store(op('i32.add', last.get, offset.get), 0, values[0]), first.set(values[0])),
          last.set(values[1]),
          offset.set(i32(4 + 4 * instruction.index)),
        ];
      }
      case 'tail':
        if (instruction.symbol !== this.plan.symbol || !this.again) {
          return this.leave(linker.functionOf(instruction.symbol).call(values, this.budget.get));
        }
        return [values, values.map((_, k) => locals[values.length - 1 - k].set()), br(this.again)];
      case 'return':
        return this.leave(values[0]);
      case 'count': {
        const counter = linker.counterOf(instruction.statement);
        return [
          scratch.set(plus(get(counter), -1)),
          set(counter, scratch.get),
          when(isZero(scratch.get), set(REGISTERS.limit, i32(0))),
        ];
      }
      case 'stuck':
        return [set(REGISTERS.stuck, i32(1)), op('unreachable')];
    }
  }

  private choose(subject: Code, cases: readonly (readonly [Operator, Label])[], otherwise: Mark): Code {
    const { scratch } = this;
    const tags = cases.map(([{ index }]) => index);
    const lowest = tags.reduce((a, b) => Math.min(a, b), Infinity);
    const span = tags.reduce((a, b) => Math.max(a, b), 0) - lowest + 1;
    if (cases.length < FEWEST_FOR_TABLE || span > 64 * cases.length) {
      const tests = cases.map(([{ index, arity }, label]) =>
        brIf(this.markOf(label), op('i32.eq', scratch.get, i32(header(index, arity)))),
      );
      return [scratch.set(load(subject)), tests, br(otherwise)];
    }
    const targets = new Array<Mark>(span + 1).fill(otherwise);
    for (const [{ index }, label] of cases) targets[index - lowest] = this.markOf(label);
    return brTable(plus(op('i32.shr_u', load(subject), i32(TAG_SHIFT)), -lowest), targets);
  }

  private compare(values: readonly Value[], whenEqual: boolean, target: Mark): Code {
    const [a, b] = this.values(values);
    if (values.some((value) => value < 0 && this.linker.isLeaf(-value))) {
      return brIf(target, op(whenEqual ? 'i32.eq' : 'i32.ne', a, b));
    }
    const areEqual = this.linker.equal.call(a, b);
    return brIf(target, whenEqual ? areEqual : isZero(areEqual));
  }

  /** Puts the result in the argument that waits for it, or leaves that to a frame. */
  private fill(): Code {
    if (!this.deferred) return [];
    const [first, last, offset] = this.deferred;
    const { result, linker } = this;
    return when(
      first.get,
      when(
        result.get,
        [store(op('i32.add', last.get, offset.get), 0, result.get), result.set(first.get)],
        linker.suspend(linker.fillTag, [first.get, last.get, offset.get]),
      ),
    );
  }
}
