import { INT32 } from '../../middle/ir/elements.js';
import type { Storage, Value } from '../../middle/ir/nodes.js';
import type { AbstractValue } from '../abstract-values.js';
import { lastingTemplate } from '../carries.js';
import type { ItemAt } from '../columns.js';
import { access, type Context, fail, type Spot } from '../context.js';
import type { Reifier } from '../reify.js';
import { partsOf, sameShape, withParts } from '../shapes.js';
import type { Layout } from './layout.js';
import { Part } from './part.js';
import type { Table } from './table.js';

const MAX_SHAPES = 64;

/** Strings, the caller's objects, and the records and rows of other arrays. */
export class References extends Part {
  private readonly codes: Storage;
  private readonly parts: Storage[];

  constructor(context: Context, table: Table, layout: Layout) {
    super(table, layout);
    this.codes = this.numbers(context, INT32);
    this.parts = [0, 1, 2].map(() => this.numbers(context, INT32));
  }

  private options(context: Context): AbstractValue[] {
    return this.layout.shapes.map((shape) => shape(context) ?? context.flow.nothing);
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    const load = (storage: Storage) => access(context, spot.node, storage, 'load', index);
    const options = this.options(context).map((option) =>
      isWholeArray(option)
        ? option
        : withParts(
            option,
            partsOf(option).map((_, k) => load(this.parts[k])),
          ),
    );
    return options.length > 1
      ? { kind: 'choice', selector: load(this.codes), options }
      : (options[0] ?? context.flow.nothing);
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue): void {
    const { shapes } = this.layout;
    const code = this.options(context).findIndex((option) => sameShape(option, item));
    if (code < 0) {
      const template = lastingTemplate(item);
      if (!template || item.kind === 'bigint' || shapes.length >= MAX_SHAPES)
        fail(
          context,
          spot.item ?? spot.node,
          'this cannot be kept in an array that is indexed by a variable',
          'Keep its index instead.',
        );
      shapes.push(template);
      context.speculation.failed = true;
    }
    access(context, spot.node, this.codes, 'store', index, context.build.constant(code));
    for (const [k, part] of partsOf(item).entries()) access(context, spot.node, this.parts[k], 'store', index, part);
  }

  reify(reifier: Reifier): ItemAt {
    const [codes, ...parts] = [this.codes, ...this.parts].map((storage) => this.contents(reifier, storage));
    const options = this.options(reifier.context).map((option): ItemAt => {
      if (option.kind === 'array' && option.offset && !option.row) reifier.refuse('an array of subarrays');
      const column = option.kind === 'record' ? option.column : option.kind === 'array' ? option.row?.of : undefined;
      if (!column) return reifier.reify(option);
      const itemAt = column.reify(reifier);
      return (run, index) => itemAt(run, parts[partsOf(option).length - 1](run)[index]);
    });
    return (run, index) => options[codes(run)[index]](run, index);
  }
}

const isWholeArray = (item: AbstractValue) => item.kind === 'array' && !item.offset;
