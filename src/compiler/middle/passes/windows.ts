/** A call that is run in stages goes a round at a time. Stages pass values in windows, with a place for each iteration. */
import { INT32 } from '../ir/elements.js';
import type { Access, Storage, Value } from '../ir/nodes.js';
import type { NumberBuilder } from '../ir/numbers.js';
import type { Parameters } from '../parameters.js';

export const load = (build: NumberBuilder, array: Storage, index: Value): Value =>
  build.access({ action: 'load', array, args: [index], checked: true, type: 'f64' });

export const store = (build: NumberBuilder, array: Storage, index: Value, value: Value): Access =>
  build.access({ action: 'store', array, args: [index, value], checked: true, type: 'f64' }) as Access;

export function when(build: NumberBuilder, test: Value, fill: () => void): void {
  build.block((after) => {
    build.branch(
      test,
      () => {
        fill();
        build.jump(after);
      },
      () => build.jump(after),
    );
  });
}

const IMPOSSIBLE: Storage = { id: 2 ** 25, name: 'a check', element: INT32, home: 'local', slot: 0, length: 0 };

/** States what is known to hold, so that the analyses can use it. Unlike a way out, it makes nothing conditional. */
export function assert(build: NumberBuilder, test: Value): void {
  when(build, build.apply('not', test), () => load(build, IMPOSSIBLE, build.constant(0)));
}

/** Every staged program takes the call's width and height first. */
export class Position {
  readonly width: Value;
  readonly height: Value;

  constructor(
    private readonly build: NumberBuilder,
    parameters: Parameters,
    private readonly dimensions: 0 | 1 | 2,
  ) {
    this.width = parameters.integer(build, 'the width');
    this.height = parameters.integer(build, 'the height');
  }

  /** Counted row by row. */
  get iteration(): Value {
    const { build } = this;
    const x = build.input('x');
    return this.dimensions === 1 ? x : build.apply('add', build.apply('mul', build.input('y'), this.width), x);
  }

  /** The iteration's place in a window of this size. */
  place(size: number): Value {
    return this.build.apply('remainder', this.iteration, size);
  }

  get isLast(): Value {
    const { build, width, height } = this;
    const last = build.apply('sub', width, 1);
    const inLastRow =
      this.dimensions === 1 ? build.boolean(true) : build.apply('le', height, build.apply('add', build.input('y'), 1));
    return build.apply('le', build.apply('select', inLastRow, last, width), build.input('x'));
  }
}
