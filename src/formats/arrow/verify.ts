/**
 * Checks that the lists in an Arrow file's metadata lie within it. The library takes their lengths on trust, and would
 * spend minutes and all memory on one that is damaged. The layouts are those of Arrow's Schema.fbs, Message.fbs and File.fbs.
 */

/** A FlatBuffers table, by the slots that lead on: to a table, a list of tables, or a list of items of so many bytes. */
interface Layout {
  readonly [slot: number]: number | readonly [Layout] | { readonly table: Layout } | Union;
}
/** The slot before it says which. */
type Union = { readonly union: Readonly<Partial<Record<number, Layout>>> };

const KEY_VALUES = [{}] as const;
const UNION_TYPE = 14;
const FIELD: Layout = {
  3: { union: { [UNION_TYPE]: { 1: 4 } } },
  get 5() {
    return [FIELD] as const;
  },
  6: KEY_VALUES,
};
const SCHEMA: Layout = { 1: [FIELD], 2: KEY_VALUES };
const BATCH: Layout = { 1: 16, 2: 16, 4: 8 };
const MESSAGE: Layout = { 2: { union: { 1: SCHEMA, 2: { 1: { table: BATCH } }, 3: BATCH } }, 4: KEY_VALUES };
const BLOCK_BYTES = 24;
const FOOTER: Layout = { 1: { table: SCHEMA }, 2: BLOCK_BYTES, 3: BLOCK_BYTES, 4: KEY_VALUES };
const [BODY_LENGTH, BLOCK_LISTS] = [3, [2, 3]];

class FlatBuffer {
  private readonly view: DataView;
  /** Tables may be shared or go round in a circle, so no more are visited than there are bytes. */
  private visits: number;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.visits = bytes.length;
  }

  follow(at: number): number {
    return at + this.view.getInt32(at, true);
  }

  /** Where a table keeps a slot, or 0 if it leaves it out. */
  slot(table: number, slot: number): number {
    const { view } = this;
    const directory = table - view.getInt32(table, true);
    const offset = 4 + 2 * slot < view.getInt16(directory, true) ? view.getInt16(directory + 4 + 2 * slot, true) : 0;
    return offset && table + offset;
  }

  long(at: number): number {
    return Number(this.view.getBigInt64(at, true));
  }

  /** Where the items of a list are. */
  items(at: number, size: number): number[] {
    const start = this.follow(at);
    const length = this.view.getUint32(start, true);
    if (start + 4 + length * size > this.view.byteLength) throw new Error('a list runs past its end');
    return Array.from({ length }, (_, k) => start + 4 + k * size);
  }

  verify(table: number, layout: Layout): void {
    if (this.visits-- < 0) throw new Error('its metadata refers to itself');
    for (const [key, kind] of Object.entries(layout) as [string, Layout[number]][]) {
      const at = this.slot(table, Number(key));
      if (at === 0) continue;
      if (typeof kind === 'number') this.items(at, kind);
      else if ('table' in kind) this.verify(this.follow(at), kind.table);
      else if ('union' in kind) {
        const tag = this.slot(table, Number(key) - 1);
        this.verify(this.follow(at), (tag > 0 && kind.union[this.view.getUint8(tag)]) || {});
      } else for (const item of this.items(at, 4)) this.verify(this.follow(item), kind[0]);
    }
  }
}

/** Returns where the next message starts, or undefined if this is the end of the stream. */
function verifyMessage(bytes: Uint8Array, view: DataView, start: number): number | undefined {
  // Before version 0.15, there was no -1 in front of the length.
  const at = start + 4 <= bytes.length && view.getInt32(start, true) === -1 ? start + 4 : start;
  const length = at >= bytes.length ? 0 : view.getUint32(at, true);
  if (length === 0) return undefined;
  const message = new FlatBuffer(bytes.subarray(at + 4, at + 4 + length));
  const root = message.follow(0);
  message.verify(root, MESSAGE);
  const body = message.slot(root, BODY_LENGTH);
  return at + 4 + length + Math.max(0, body && message.long(body));
}

/** Throws an ordinary error for damage. */
export function verifyArrow(bytes: Uint8Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (String.fromCharCode(...bytes.subarray(0, 6)) !== 'ARROW1') {
    for (let at: number | undefined = 0; at !== undefined; ) at = verifyMessage(bytes, view, at);
    return;
  }
  if (String.fromCharCode(...bytes.subarray(-6)) !== 'ARROW1') throw new Error('it has no footer');
  const end = bytes.length - 10;
  const file = new FlatBuffer(bytes);
  const root = file.follow(end - view.getUint32(end, true));
  file.verify(root, FOOTER);
  for (const list of BLOCK_LISTS.map((slot) => file.slot(root, slot)))
    for (const block of list ? file.items(list, BLOCK_BYTES) : []) verifyMessage(bytes, view, file.long(block));
}
