/**
 * Runs the code between a whole function's loops, and hands each loop to its site. Values live in registers, by their
 * ids, and the program is laid out as a flat list so that compiled code can stop anywhere and have it go on.
 */

import { rangeError } from '../../compiler/front/traps.js';
import { inputValue } from '../../compiler/middle/analysis/assumptions.js';
import type { Access, Input, Label, Loop, Phi, Region, Statement, Value } from '../../compiler/middle/ir/nodes.js';
import { type AtomicAction, isSizing } from '../../compiler/middle/ir/nodes.js';
import { armsOf, liveValues } from '../../compiler/middle/ir/walk.js';
import { findLoops } from '../../compiler/middle/whole/loops.js';
import { ownWork } from '../../compiler/middle/whole/survey.js';
import { PartFault } from '../faults.js';
import type { Execution, Steps } from './execution.js';
import { meaningOf } from './routines.js';
import type { Whole } from './signatures.js';
import { Site, type Visit } from './site.js';

/** Returns the position of the next one, or nothing to go straight on. */
type Instruction = (registers: Float64Array, execution: Execution) => number | undefined;

interface Header {
  readonly site: Site;
  /** Set on the way in from outside the loop. */
  readonly enters: boolean;
}

export function compute(value: Value, registers: Float64Array): void {
  if (value.kind !== 'operation') return;
  const [a, b = a, c = a] = value.args;
  registers[value.id] = meaningOf(value)(registers[a.id], registers[b.id], registers[c.id]);
}

function accessor(node: Access): Instruction {
  const { id, action, array, place } = node;
  const [at, first, second] = node.args.map((arg) => arg.id);
  if (isSizing(action)) return (registers, { memory }) => void memory[action](array, registers[at]);
  return (registers, { memory }) => {
    const [view, index] = [memory.view(array), registers[at]];
    if (view[index + 0] === undefined) throw new PartFault({ array, place, index }, view.length);
    if (action === 'load') registers[id] = view[index + 0];
    else if (action === 'store') view[index + 0] = registers[first];
    else
      registers[id] = Atomics[action as AtomicAction](view as Int32Array, index, registers[first], registers[second]);
    return undefined;
  };
}

export class Interpreter {
  readonly sites = new Map<Loop, Site>();
  private readonly code: (Instruction | Header)[] = [];
  /** Where each label's block ends, each loop has its top, and each access stands. */
  private readonly positions = new Map<Label | Loop | Access, number>();
  private readonly live: ReadonlySet<Value>;
  private readonly inputs: Input[];
  private readonly constants: Float64Array;

  constructor(whole: Whole) {
    const { program } = whole.plan;
    const loops = findLoops(program);
    const work = ownWork(program, loops.values());
    for (const [loop, info] of loops) this.sites.set(loop, new Site(whole, info, work));
    this.live = liveValues(program);
    this.inputs = [...this.live].filter((value) => value.kind === 'input');
    this.constants = new Float64Array([...this.live].reduce((most, { id }) => Math.max(most, id + 1), 0));
    for (const value of this.live) if (value.kind === 'constant') this.constants[value.id] = value.value;
    this.statements([...program.setup, program.body]);
  }

  newRegisters(): Float64Array {
    return this.constants.slice();
  }

  start({ registers, values }: Execution): void {
    for (const input of this.inputs) registers[input.id] = inputValue(input, values);
  }

  private statements(nodes: readonly Statement[]): void {
    const { code, positions } = this;
    for (const node of nodes) {
      if (node.kind === 'block') {
        this.region(node.body);
        positions.set(node.label, code.length);
      } else if (this.live.has(node) && node.kind === 'access') positions.set(node, code.push(accessor(node)) - 1);
      else if (this.live.has(node) && node.kind === 'operation') {
        const [{ id }, meaning] = [node, meaningOf(node)];
        const [a, b = a, c = a] = node.args.map((arg) => arg.id);
        code.push((registers) => {
          registers[id] = meaning(registers[a], registers[b], registers[c]);
          return undefined;
        });
      }
    }
  }

  /** Sets the phis, all at once, and goes to a place that may not be known yet. */
  private jump(phis: readonly Phi[], args: readonly Value[], target: () => number): void {
    const moves = phis.flatMap((phi, k) => (this.live.has(phi) ? { to: phi.id, from: args[k].id } : []));
    const held = new Float64Array(moves.length);
    let position: number | undefined;
    this.code.push((registers) => {
      for (let k = 0; k < moves.length; k++) held[k] = registers[moves[k].from];
      for (let k = 0; k < moves.length; k++) registers[moves[k].to] = held[k];
      position ??= target();
      return position;
    });
  }

  private region({ statements, end }: Region): void {
    const { code, positions } = this;
    this.statements(statements);
    if (end.kind === 'jump') this.jump(end.label.phis, end.args, () => positions.get(end.label) as number);
    else if (end.kind === 'loop') {
      const site = this.sites.get(end) as Site;
      const entry = code.length + 1;
      this.jump(end.phis, end.initial, () => entry);
      positions.set(end, code.push({ site, enters: true }, { site, enters: false }) - 1);
      this.statements(end.body);
      this.jump(end.phis, end.next, () => entry + 1);
    } else {
      const starts: number[] = [];
      const { id } = end.kind === 'branch' ? end.test : end.selector;
      if (end.kind === 'branch') code.push((registers) => starts[+!registers[id]]);
      else code.push((registers) => starts.at(end.arms.findIndex(({ cases }) => cases.includes(registers[id]))));
      for (const arm of armsOf(end)) {
        starts.push(code.length);
        this.region(arm);
      }
    }
  }

  *run(execution: Execution): Steps<void> {
    const { code, positions } = this;
    const { registers } = execution;
    const visits = new Map<Site, Visit>();
    try {
      for (let position = 0; position < code.length; ) {
        const step = code[position];
        if (typeof step === 'function') {
          position = step(registers, execution) ?? position + 1;
          continue;
        }
        const { site, enters } = step;
        const visit = (!enters && visits.get(site)) || newVisit(execution);
        visits.set(site, visit);
        if (enters) position++;
        const next = yield* site.visit(execution, visit);
        if (next === 'round') position++;
        else if (next !== 'top') {
          const { at } = next;
          for (const value of site.sequential.scopeAt(next)) compute(value, registers);
          // Scalar code may stop deep inside the loop, and the loops there go on as it would have.
          if (at.kind === 'access')
            for (const inner of this.sites.values())
              if (site.info.nodes.has(inner.info.loop)) visits.set(inner, { ...newVisit(execution), mode: 'scalar' });
          position = positions.get(at.kind === 'jump' ? at.label : at) as number;
        }
      }
    } catch (error) {
      throw error instanceof PartFault ? errorFor(error, execution) : error;
    }
  }
}

export const newVisit = ({ saved }: Execution): Visit => ({
  mode: 'open',
  clear: undefined,
  rounds: 0,
  saved,
  work: 0,
});

function errorFor({ fault: { array, index, place }, length }: PartFault, { values }: Execution): unknown {
  if (array.raise) return array.raise({ index, x: 0, y: 0, values });
  return rangeError(`\`${array.name}[${index}]\` is out of range: its length is ${length}`, index, place);
}
