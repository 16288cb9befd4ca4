/** Ground normal terms of right sides, of which each node keeps one copy, so that rules need not build them. */
import { CELLS } from '../../hardware/geometry.js';
import { type Application, BOX, partsOf, type Shape, spellingOf } from './shapes.js';
import type { System } from './system.js';

const MOST_CONSTANTS = 32;
/** They take no more than one in this many of the cells that the first terms leave free. */
const FREE_CELLS_FOR_EACH = 8;

export class Constants {
  /** Each with its cell's number in a node. A term's arguments come before it. */
  private readonly places = new Map<string, readonly [shape: Application, cell: number]>();

  /** The smallest terms are chosen first, since they are the commonest. */
  constructor(system: System, freeInNode: number) {
    const most = Math.min(MOST_CONSTANTS, Math.floor(freeInNode / FREE_CELLS_FOR_EACH));
    const rights = [...system.rules.values()].flat().map(({ right }) => right);
    let waiting = rights.flatMap((right) => partsOf(right).slice(0, -1)).filter((part) => 'symbol' in part);
    waiting = waiting.filter(({ symbol }) => symbol !== BOX && !system.isDefined(symbol));
    for (let known = -1; known < this.places.size; ) {
      known = this.places.size;
      for (const shape of waiting.filter(({ args }) => args.every((arg) => 'word' in arg || this.has(arg)))) {
        // A cell to a tile spreads them over the column buses, and misses the buckets of objects.
        if (this.places.size < most && !this.has(shape))
          this.places.set(spellingOf(shape), [shape, CELLS - 2 - 4 * this.places.size]);
      }
    }
  }

  private has(shape: Shape): boolean {
    return this.cellOf(shape) !== undefined;
  }

  cellOf(shape: Shape): number | undefined {
    return this.places.get(spellingOf(shape))?.[1];
  }

  get all(): (readonly [shape: Application, cell: number])[] {
    return [...this.places.values()];
  }
}
