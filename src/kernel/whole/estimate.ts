/** Guesses the work of a whole call from its arguments. */
import { inputValue } from '../../compiler/middle/analysis/assumptions.js';
import type { Program } from '../../compiler/middle/ir/nodes.js';
import { findLoops, type LoopInfo } from '../../compiler/middle/whole/loops.js';
import { ownWork, Survey, totalOf } from '../../compiler/middle/whole/survey.js';

export class Estimate {
  private readonly survey: Survey<readonly unknown[]>;
  private readonly cells: ReadonlyMap<LoopInfo, number>;
  private readonly own: ReadonlyMap<LoopInfo | undefined, number>;

  constructor(program: Program) {
    const loops = [...findLoops(program).values()];
    this.survey = new Survey(loops, (value) =>
      value.kind === 'input' ? [(values) => inputValue(value, values)] : undefined,
    );
    this.cells = new Map(loops.map((loop) => [loop, this.survey.roundsCell(loop)]));
    this.own = ownWork(program, loops);
  }

  of(values: readonly unknown[]): number {
    const survey = this.survey.measure(values);
    return totalOf([...this.cells.keys()], this.own, (loop) => survey.typical(this.cells.get(loop) as number));
  }
}
