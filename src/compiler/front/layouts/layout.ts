/**
 * Plain arrays that are made inside and held in memory. What one holds is learned from what is stored in it. A new
 * object or row is copied in, so the original must not change afterwards. Any other reference is held as numbers.
 *
 * While each index is stored to only once, element k lies at position k. Otherwise an earlier reference to the old
 * element must stay good, so elements are appended to a pool, and the array holds their positions.
 */
import { entryOf } from '../../memo.js';
import type { Element } from '../../middle/ir/elements.js';
import type { Template } from '../abstract-values.js';
import type { Context } from '../context.js';

export class Layout {
  sort = 0;
  holds: 'records' | 'rows' | 'references' | undefined;
  isPooled = false;
  /** Of records. */
  readonly fields = new Map<string, Layout>();
  proto: Template | undefined;
  /** Of rows: their type, their elements, and their length if it is a constant. */
  type: Element | undefined;
  elements: Layout | undefined;
  width: number | 'varies' | undefined;
  grows = false;
  /** Of references. */
  readonly shapes: Template[] = [];

  get isFlat(): boolean {
    return !this.holds;
  }
}

export const layoutAt = ({ layouts }: Context, site: string): Layout => entryOf(layouts, site, () => new Layout());
