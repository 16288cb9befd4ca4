import type { Diagnostic } from '../../diagnostic.js';
import type { Grid } from './grid.js';
import { type Typing, typeFor, valuesIn } from './inference.js';
import type { Column } from './table.js';
import type { Vector } from './vector.js';

/** A column of delimited text. Its table, or the plan of the table that it is a piece of, says how it is spelled. */
export class CsvColumn implements Column {
  readonly name: string;
  readonly length: number;

  constructor(
    readonly grid: Grid,
    readonly index: number,
    readonly numbers: Column['numbers'],
    readonly typing: () => Typing,
  ) {
    this.name = grid.shape.names[index];
    this.length = grid.rows;
  }

  text(row: number): string {
    return this.grid.text(row, this.index);
  }

  line(row: number): number {
    return this.grid.line(row, this.index);
  }

  fault(row: number, problem: string, hint?: string): Diagnostic {
    return this.grid.fault(row, this.index, problem, hint);
  }

  vector(): Vector {
    const typing = this.typing();
    return { type: typeFor(typing.kinds), values: valuesIn(this.grid, this.index, typing) };
  }
}
