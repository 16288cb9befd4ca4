/** The default export, with its parameters bound by name to the picture. */
import { refuse } from '../../src/compiler/front/source.js';
import { FLOAT64 } from '../../src/compiler/middle/ir/elements.js';
import type { Engine } from '../../src/kernel/kernel.js';
import { shared } from '../../src/kernel/shared.js';
import { shade } from '../shell/palette.js';
import { KernelCall, type Overrides } from './calls.js';
import { type Frame, HEIGHT, opaque, WIDTH } from './picture.js';
import { Snapshot } from './snapshot.js';
import type { Subject } from './subject.js';
import { testCard } from './test-card.js';

const NAMES = ['out', 'pixels', 'width', 'height', 'time'];

export class Painting implements Subject {
  readonly call: KernelCall;
  readonly moves: boolean;
  /** For each parameter after the iteration: one of `NAMES`, or undefined if it keeps its default. */
  readonly names: readonly (string | undefined)[];
  private readonly out = shared(Uint8ClampedArray, 4 * WIDTH * HEIGHT);
  private readonly pixels: Uint8ClampedArray | undefined;

  /** `photograph` is the user's own picture, which takes the place of the test card. */
  constructor(written: Engine, photograph: Uint8ClampedArray | undefined) {
    const { source, dimensions } = written.definition;
    this.names = source.node.params.slice(dimensions).map((node) => {
      const target = node.type === 'AssignmentPattern' ? node.left : node;
      if (target.type === 'Identifier' && NAMES.includes(target.name)) return target.name;
      if (node.type === 'AssignmentPattern') return undefined;
      const hint = `It knows ${NAMES.join(', ')}. Give any other a default, or call the kernel yourself and export nothing.`;
      return refuse({ source, node }, 'the playground has no value for this parameter', hint);
    });
    this.pixels = this.names.includes('pixels') ? shared(Uint8ClampedArray, photograph ?? testCard()) : undefined;
    this.moves = this.names.includes('time');
    // A kernel with no `out` is there for what it returns.
    const outcome = this.names.includes('out') ? 'run' : FLOAT64;
    this.call = new KernelCall(written, outcome, dimensions === 1 ? WIDTH * HEIGHT : [WIDTH, HEIGHT], this.argsAt(0));
  }

  private argsAt(time: number): unknown[] {
    const values: Record<string, unknown> = { out: this.out, pixels: this.pixels, width: WIDTH, height: HEIGHT, time };
    return this.names.map((name) => name && values[name]);
  }

  paint(overrides: Overrides, time: number): Frame {
    this.call.args = this.argsAt(time);
    const result = this.call.run(overrides);
    return { bytes: result instanceof Float64Array ? shade(result) : opaque(new Uint8ClampedArray(this.out)) };
  }

  snapshot(overrides: Overrides): Snapshot {
    // The picture so far is the kernel's own answer, which would hide a pixel that only one side writes.
    this.out.fill(0);
    return new Snapshot(this.call.args, this.call.prepare(overrides));
  }
}
