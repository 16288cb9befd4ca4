/** What the versions of one kernel share: what each seat holds, the constant tables, and the kernels that they launch. */
import type { Usage } from '../../middle/analysis/usage.js';
import type { Storage } from '../../middle/ir/nodes.js';
import type { Func } from '../code.js';
import { BLOCK, SEAT } from '../layout.js';
import type { Site } from './checks.js';

/** All tables share a base and a pitch, so a lane's address is worked out once for its whole row. */
export const TABLE_PITCH = 8;

const aligned = (bytes: number, unit: number) => Math.ceil(bytes / unit) * unit;

export class Space {
  readonly sites: Site[] = [];
  /** The function that launches each embedded kernel. */
  readonly kernels = new Map<Storage, Func>();
  seatBytes: number;
  private tableBytes = 0;
  private spare = { offset: 0, bytes: 0 };
  private readonly offsets = new Map<Storage, number>();

  constructor(
    readonly usage: readonly Usage[],
    reduces: boolean,
    /** The most that any version has. */
    private readonly lanes: number,
  ) {
    this.seatBytes = SEAT.private + (reduces ? 8 * BLOCK : 0);
  }

  /** Gives an offset in the seat. Seats stay whole cache lines. */
  reserve(bytes: number): number {
    const offset = this.seatBytes;
    this.seatBytes += aligned(bytes, 64);
    return offset;
  }

  /** An offset in the seat, for use within one access. */
  scratch(bytes: number): number {
    if (bytes > this.spare.bytes) this.spare = { offset: this.reserve(bytes), bytes };
    return this.spare.offset;
  }

  /** The offset of a table among the tables, or of any other array in the seat. */
  offsetOf(array: Storage): number {
    let offset = this.offsets.get(array);
    if (offset === undefined) {
      offset = array.contents ? this.tableBytes : this.reserve((array.length + 1) * array.element.bytes * this.lanes);
      this.tableBytes += TABLE_PITCH * (array.contents?.length ?? 0);
      this.offsets.set(array, offset);
    }
    return offset;
  }

  tables(): Uint8Array {
    const bytes = new Uint8Array(this.tableBytes);
    for (const [{ contents, element }, offset] of this.offsets) {
      for (const [row, value] of contents?.entries() ?? [])
        new element.create(bytes.buffer, offset + row * TABLE_PITCH, 1)[0] = value;
    }
    return bytes;
  }
}
