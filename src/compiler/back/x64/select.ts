/** Instruction selection: the statements and the control flow of portable code. `arithmetic.ts` has the expressions. */
import { unreachable } from '../../middle/ir/nodes.js';
import { type Code, type Expression, type Func, isList, type Local, type Mark, type Statement } from '../code.js';
import { Arithmetician } from './arithmetic.js';
import { argumentOffset, CONTEXT, FUEL, type Machine } from './convention.js';
import { CC } from './emitter.js';
import { Block, HOST, INCOMING, NONE, type Routine, SIZE, TABLE } from './routine.js';

class Selector extends Arithmetician {
  private readonly marks = new Map<Mark, { readonly block: Block; readonly since: number }>();
  /** Counts down to the next pause, by roughly the instructions that loops have run. */
  private readonly fuel = this.routine.newValue(SIZE.integer);

  run(func: Func): Routine {
    this.move(this.fuel, this.integer(FUEL));
    for (const [k, param] of func.params.entries())
      this.move(this.variable(param), this.loadArgument(param.type, INCOMING, argumentOffset(k)));
    this.code(func.body);
    return this.routine;
  }

  private code(code: Code): void {
    if (!isList(code)) this.statement(code);
    else for (const part of code) this.code(part);
  }

  private target(mark: Mark): Block {
    return (this.marks.get(mark) as { block: Block }).block;
  }

  private assign(locals: readonly Local[], values: readonly Expression[]): void {
    const targets = locals.map((local) => this.variable(local));
    const sources = values.map((value, k) => {
      const source = this.value(value);
      const position = targets.indexOf(source);
      return position >= 0 && position < k ? this.copy(source) : source;
    });
    for (const [k, local] of locals.entries()) this.set(local, sources[k]);
  }

  private when({ test, yes, no, rare }: Statement & { kind: 'when' }): void {
    const [first, second, end] = [new Block(), new Block(), new Block()];
    this.branch(test, first, second);
    this.rarity += +rare;
    this.begin(first);
    this.code(yes);
    this.rarity -= +rare;
    this.jump(end, second);
    this.code(no ?? []);
    this.jump(end, end);
  }

  private repeat(mark: Mark): void {
    const { block: header, since } = this.marks.get(mark) as { block: Block; since: number };
    const pause = new Block();
    const spend = this.emit('sub.imm', this.fuel, [this.fuel], Math.min(this.emitted - since + 1, FUEL));
    this.split({ op: spend, holds: CC.g }, header, pause);
    this.seldom(pause, () => {
      this.effect(HOST, [], CONTEXT.pause);
      this.move(this.fuel, this.integer(FUEL));
      this.jump(header);
    });
  }

  private table(index: Expression, marks: readonly Mark[]): void {
    const targets = marks.map((mark) => this.target(mark));
    const [chosen, last] = [this.value(index), this.integer(marks.length - 1)];
    this.effect(TABLE, [this.choose(this.compare('cmp', chosen, last, CC.b), chosen, last, '')]);
    const numbers = new Map([...new Set(targets)].map((block, k) => [block, k]));
    this.block.successors = [...numbers.keys()];
    this.block.cases = targets.map((block) => numbers.get(block) ?? NONE);
    this.begin(new Block());
  }

  private statement(node: Statement): void {
    this.forget();
    switch (node.kind) {
      case 'set':
        if (node.local.isHeld) this.hold(node.local, node.value);
        else this.set(node.local, this.value(node.value));
        break;
      case 'assign':
        this.assign(node.locals, node.values);
        break;
      case 'block': {
        const end = new Block();
        this.marks.set(node.mark, { block: end, since: 0 });
        this.code(node.body);
        this.jump(end, end);
        break;
      }
      case 'loop': {
        const header = new Block();
        const outer = this.loop;
        header.startsLoop = true;
        this.marks.set(node.mark, { block: header, since: this.emitted });
        this.jump(header, header);
        this.loop = header;
        this.code(node.body);
        this.loop = outer;
        break;
      }
      case 'when':
        this.when(node);
        break;
      case 'br':
        if (node.endless) this.repeat(node.mark);
        else this.jump(this.target(node.mark));
        break;
      case 'table':
        this.table(node.index, node.marks);
        break;
      case 'return':
        if (node.value) this.storeArgument(this.value(node.value), INCOMING, argumentOffset(0));
        this.begin(new Block());
        break;
      case 'instruction':
        this.instruction(node, false);
        break;
      case 'transfer':
      case 'call':
        this.value(node);
        break;
      default:
        unreachable(node);
    }
  }
}

/** Blocks that cannot be reached are left in. */
export const select = (func: Func, machine: Machine): Routine => new Selector(machine).run(func);
