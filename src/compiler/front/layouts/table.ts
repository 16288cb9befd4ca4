/** The column of a plain array that is made inside: its scalars, and a part for its references. */
import { ELEMENTS, type Element, FLOAT64 } from '../../middle/ir/elements.js';
import type { SizingAction, Storage, Value } from '../../middle/ir/nodes.js';
import { ABSENT, type AbstractValue, BOOLEAN, isMixed, NUMBER, REFERENCE, type Scalar } from '../abstract-values.js';
import type { Arena, OwnColumn } from '../allocation.js';
import { type ItemAt, Scalars } from '../columns.js';
import { access, type Context, choose, type Spot } from '../context.js';
import { HOLE, type Rebuild, type Reifier, type Remains, scalarFrom } from '../reify.js';
import type { Layout } from './layout.js';
import { mixed } from './part.js';
import { Records } from './records.js';
import { References } from './references.js';
import { Rows } from './rows.js';

const BYTES = ELEMENTS.get('Uint8Array') as Element;

export class Table implements OwnColumn {
  readonly part: Records | Rows | References | undefined;
  used: (reifier: Reifier) => Rebuild<number> = () => () => 0;
  private readonly scalars: Scalars | undefined;
  private readonly sort: number;

  constructor(
    context: Context,
    readonly arena: Arena,
    private readonly layout: Layout,
    readonly key: string,
  ) {
    const { sort, holds } = layout;
    this.sort = sort;
    if (sort & ~REFERENCE) {
      const hasTags = sort & REFERENCE || context.flow.needsTag(sort);
      const element = (sort & ~REFERENCE) === BOOLEAN ? BYTES : FLOAT64;
      this.scalars = new Scalars(
        arena.storage(context, element),
        sort,
        hasTags ? arena.storage(context, BYTES) : undefined,
      );
    }
    this.part = holds && new { records: Records, rows: Rows, references: References }[holds](context, this, layout);
    if (context.flow.loopBirth < 0) context.memo.set(key, this);
  }

  get storage(): Storage | undefined {
    return this.part ? undefined : this.scalars?.storage;
  }

  get holdsReferences(): boolean {
    return this.part !== undefined;
  }

  get hasHoles(): boolean {
    return (this.sort & ABSENT) !== 0;
  }

  resize(context: Context, spot: Spot, action: SizingAction, length: Value): void {
    const { scalars, arena, part } = this;
    for (const storage of [scalars?.storage, scalars?.tags])
      if (storage) arena.resize(context, spot, storage, action, length);
    part?.resize(context, spot, action, length);
  }

  reuse({ speculation }: Context): void {
    if (this.part) speculation.set(this.layout, 'isPooled', true);
  }

  admit({ speculation }: Context, { sort }: Scalar): boolean {
    speculation.set(this.layout, 'sort', this.layout.sort | sort);
    return !this.scalars?.tags;
  }

  read(context: Context, spot: Spot, index: Value): AbstractValue {
    const { scalars, part } = this;
    const reference = () => part?.read(context, spot, index) ?? context.flow.nothing;
    return scalars ? scalars.loadOr(context, spot, index, reference) : reference();
  }

  write(context: Context, spot: Spot, index: Value, item: AbstractValue, isNew?: boolean): void {
    const { speculation, flow, build } = context;
    const { layout, scalars, part } = this;
    if (build.ended) return;
    if (item.kind === 'choice') {
      choose(context, item.selector, item.options, (option) => {
        this.write(context, spot, index, option, isNew);
        return flow.nothing;
      });
    } else if (item.kind === 'scalar') {
      this.admit(context, item);
      scalars?.store(context, spot, index, item);
    } else {
      const isOwn = part && (item.kind === 'record' ? item.column : item.kind === 'array' && item.row?.of) === part;
      const isMadeHere = (item.kind === 'array' && item.local && !item.offset) || item.kind === 'struct';
      const kind = item.kind === 'struct' && !item.isList ? 'records' : 'rows';
      // The caller's rows are referred to. A row of a row that is being copied in is copied too.
      const isCopied =
        isMadeHere || (item.kind === 'array' && item.row && !item.row.of.items && this.key.endsWith('[]'));
      const holds = isOwn ? layout.holds : isCopied ? kind : 'references';
      if (!layout.holds && 'type' in item) layout.type = item.type;
      if (layout.holds && layout.holds !== holds) mixed(context, spot);
      speculation.set(layout, 'holds', holds);
      speculation.set(layout, 'sort', layout.sort | REFERENCE);
      if (scalars?.tags) access(context, spot.node, scalars.tags, 'store', index, build.constant(REFERENCE));
      part?.write(context, spot, index, item, isNew);
    }
  }

  reify(reifier: Reifier): ItemAt {
    const { scalars, part, arena, sort } = this;
    const reference = part instanceof Records ? part.reifyElements(reifier) : part?.reify(reifier);
    if (!scalars) return reference ?? (() => HOLE);
    if (isMixed(sort)) reifier.context.speculation.learn('tagged');
    const [numbers, tags] = [scalars.storage, scalars.tags].map(
      (storage) => storage && arena.contents(reifier, storage, this.used(reifier)),
    );
    if (sort === NUMBER && numbers)
      return Object.assign((run: Remains, index: number) => numbers(run)[index], { numbers });
    return (run, index) => {
      const own = tags ? tags(run)[index] : sort;
      return own === REFERENCE ? reference?.(run, index) : scalarFrom(own, numbers?.(run)[index] ?? NaN);
    };
  }
}
