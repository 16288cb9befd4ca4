/** Which columns an output table has. The plan is plain data, and serves the whole table or any piece of it. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { isText, type TableFormat } from '../../formats/table/formats.js';
import { CsvTable } from '../../formats/table/read.js';
import type { Column, Dialect, OutputColumn } from '../../formats/table/table.js';
import { quote } from '../../formats/wording.js';
import { kindOf } from '../shared/files.js';
import type { Call } from './bind.js';
import type { Flags } from './request.js';
import { type Delivery, spreadOf, tableBeside } from './results.js';

/** One of the values that each row has in one of the delivery's products. */
interface ResultColumn {
  readonly name: string;
  readonly product: number;
  readonly part: number;
  readonly spread: number;
}

export interface TablePlan {
  readonly format: TableFormat;
  readonly dialect: Dialect;
  /** What stood above the header of a table that is rewritten in place. */
  readonly above: Uint8Array;
  /** A number is the place of a column of the input. */
  readonly columns: readonly (number | ResultColumn)[];
  readonly notes: readonly string[];
}

function dialectFor({ file, inPlace }: Delivery, { leader }: Call, isBeside: boolean): Dialect {
  if (leader?.kind !== 'table') return {};
  const { delimiter, decimal, header } = leader.table.dialect();
  // Semicolons are CSV in much of the world. Tabs and the rest are not, unless the input's own name says so.
  const isForeign = kindOf(file) === '.csv' && kindOf(leader.file) !== '.csv' && delimiter !== ';' && !inPlace;
  return { delimiter: isForeign ? ',' : delimiter, decimal, header: header || !isBeside || header === undefined };
}

export function planTable(delivery: Delivery, format: TableFormat, call: Call, flags: Flags): TablePlan {
  const table = tableBeside(delivery.products[0], call, flags);
  const inputs = table?.columns ?? [];
  const columns: (number | ResultColumn)[] = [...inputs.keys()];
  const notes = [];
  for (const [product, one] of delivery.products.entries()) {
    const spread = spreadOf(one, call);
    const own = spread === 1 && one.bound?.column ? inputs.indexOf(one.bound.column) : -1;
    for (let part = 0; part < spread; part++) {
      const name = spread > 1 ? `${one.name}_${part}` : one.name;
      const at = own >= 0 ? own : inputs.findIndex((column) => column.name === name);
      if (at >= 0 && (!one.bound || spread > 1)) notes.push(`the results replace the input's column ${quote(name)}`);
      columns[at >= 0 ? at : columns.length] = { name: inputs[at]?.name ?? name, product, part, spread };
    }
  }
  const above = delivery.inPlace && isText(format) && table instanceof CsvTable ? table.above : [];
  return {
    format,
    dialect: dialectFor(delivery, call, table !== undefined),
    above: Uint8Array.from(above),
    columns,
    notes,
  };
}

export function columnsOf(plan: TablePlan, inputs: readonly Column[], results: readonly TypedArray[]): OutputColumn[] {
  return plan.columns.map((column) => {
    if (typeof column === 'number') return inputs[column];
    const { name, product, part, spread } = column;
    const all = results[product];
    if (spread === 1) return { name, values: all };
    const values = all.slice(0, all.length / spread);
    for (let row = 0; row < values.length; row++) values[row] = all[row * spread + part];
    return { name, values };
  });
}
