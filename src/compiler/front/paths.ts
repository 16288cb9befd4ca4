import { entryOf } from '../memo.js';
import { ARGUMENTS, CALL, type Call, type Read, USES } from './bindings.js';
import type { Cells } from './gathered.js';
import type { Reading } from './scopes.js';

/** How a path's value is found, where it is not simply a field of its parent's. */
export interface Step {
  readonly read: Read;
  readonly others?: readonly Path[];
}

/**
 * The way from a call to one of its values, such as `options.weights`, with the value that it has in the call being
 * compiled. Paths outlast an attempt at lowering, and keep what has been learned about them.
 */
export class Path {
  readonly id: string;
  /** Its binding in the latest attempt that has bound it. */
  slot = 0;
  /** The code depends on this number, or on this array's length. */
  pinned = false;
  /** A variable that a function closes over, or a part of one. */
  captured: boolean;
  /** One that the kernel's own text cannot name. */
  isPrivate: boolean;
  /** A number that is taken for a constant until it is seen to change. */
  speculative = false;
  /** An array that is indexed as one of a few entries, each with a binding of its own. */
  enumerated = false;
  /** Whether an element at a constant index may have a binding of its own, and whether one has. */
  mayPick = true;
  picked = false;
  /** Whether the kernel changes it, or anything in it. */
  altered = false;
  /** Refuses the kernel, if it is altered. Set where something was worked out from it before the run. */
  ifAltered: (() => never) | undefined;
  /** A plain array whose length a whole function changes. */
  grows = false;
  /** An array whose entries are replaced, so that it cannot stay enumerated. */
  replaced = false;
  /** A typed array that shares a small buffer with one of another type. */
  punned = false;
  /** A typed array that the kernel stores to, or loads from. */
  written = false;
  loaded = false;
  /** The values of an Arrow column. */
  readOnly = false;
  /** Set for an array whose elements are gathered. */
  cells: Cells | undefined;
  /** The fields that the kernel assigns to. */
  readonly fieldCells = new Map<string | symbol, Cells>();
  private readonly children = new Map<string | number | symbol, Path>();

  constructor(
    readonly parent: Path | undefined,
    readonly key: string | number | symbol,
    readonly name: string,
    readonly value: unknown,
    private readonly reading: Reading,
    readonly step?: Step,
  ) {
    this.id = `${parent?.id ?? ''}/${String(key)}`;
    this.captured = parent?.captured ?? false;
    this.isPrivate = parent?.isPrivate ?? false;
  }

  field(key: string | number | symbol, name = this.nameOf(key)): Path {
    const make = () => new Path(this, key, name, Reflect.get(this.value as object, key), this.reading);
    return entryOf(this.children, key, make);
  }

  /** A value that is computed from this one at each call. `key` tells it from the others. */
  derive(key: string, name: string, read: Read, others?: readonly Path[]): Path {
    const label = `[[${key}${others?.map((other) => other.id).join() ?? ''}]]`;
    return entryOf(this.children, label, () => {
      const value = read(this.value as never, others?.map((other) => other.value) as never, this.reading);
      return new Path(this, label, name, value, this.reading, { read, others });
    });
  }

  alter(): void {
    this.altered = true;
    this.parent?.alter();
  }

  /** An element that is both gathered and bound by itself would have two copies, of which one changes. */
  get hasTwoCopies(): boolean {
    return this.altered && this.picked && this.cells !== undefined && !this.enumerated;
  }

  hasCell(key: string | symbol): boolean {
    return this.fieldCells.has(key);
  }

  nameOf(key: string | number | symbol): string {
    if (typeof key !== 'string') return `${this.name}[${String(key)}]`;
    return (this.name ? `${this.name}.${key}` : key).replace(/^__vi(te_ssr)?_import_\d+__\./, '');
  }
}

/** The paths of one call. */
export class Roots {
  readonly args: Path;
  readonly uses: Path;
  readonly call: Path;
  /** The first path by which each object was reached. */
  readonly first = new Map<unknown, Path>();

  constructor(given: Call) {
    const call: Call & Reading = { ...given };
    const root = (slot: number, value: unknown) => Object.assign(new Path(undefined, slot, '', value, call), { slot });
    this.args = root(ARGUMENTS, call.args);
    this.uses = root(USES, call.uses);
    this.call = root(CALL, call);
  }
}
