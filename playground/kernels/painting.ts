/** The user's kernel, with its parameters bound by name to the picture. */
import { refuse } from '../../src/compiler/front/source.js';
import { FLOAT64 } from '../../src/compiler/middle/ir/elements.js';
import type { Outcome } from '../../src/compiler/middle/plan.js';
import type { Strategy } from '../../src/compiler/middle/strategies/choose.js';
import type { Prepared } from '../../src/kernel/cache.js';
import { Engine } from '../../src/kernel/kernel.js';
import { shared } from '../../src/kernel/shared.js';
import { shade } from '../shell/palette.js';
import { HEIGHT, WIDTH } from './picture.js';
import { testCard } from './test-card.js';

const NAMES = ['out', 'pixels', 'width', 'height', 'time'];
const OPAQUE = 0xff000000;

export class Painting {
  /** For each parameter after the iteration: one of `NAMES`, or undefined if it keeps its default. */
  private readonly names: readonly (string | undefined)[];
  readonly out = shared(Uint8ClampedArray, 4 * WIDTH * HEIGHT);
  private readonly pixels: Uint8ClampedArray | undefined;
  private readonly engines = new Map<string, Engine>();
  /** A kernel with no `out` is there for what it returns. */
  readonly outcome: Outcome;
  readonly size: number | [number, number];
  readonly moves: boolean;
  strategy: Strategy = 'auto';
  time = 0;

  constructor(readonly written: Engine) {
    const { source, dimensions } = written.definition;
    this.names = source.node.params.slice(dimensions).map((node) => {
      const target = node.type === 'AssignmentPattern' ? node.left : node;
      if (target.type === 'Identifier' && NAMES.includes(target.name)) return target.name;
      if (node.type === 'AssignmentPattern') return undefined;
      const hint = `It knows ${NAMES.join(', ')}. Give any other a default, or declare it outside and list it in \`uses\`.`;
      return refuse({ source, node }, 'the playground has no value for this parameter', hint);
    });
    this.pixels = this.names.includes('pixels') ? shared(Uint8ClampedArray, testCard()) : undefined;
    this.outcome = this.names.includes('out') ? 'run' : FLOAT64;
    this.size = dimensions === 1 ? WIDTH * HEIGHT : [WIDTH, HEIGHT];
    this.moves = this.names.includes('time');
  }

  get args(): unknown[] {
    const values: Record<string, unknown> = {
      out: this.out,
      pixels: this.pixels,
      width: WIDTH,
      height: HEIGHT,
      time: this.time,
    };
    return this.names.map((name) => name && values[name]);
  }

  /** The kernel as written, but for its strategy, and for its threads if they are given. */
  engine(threads = this.written.options.threads): Engine {
    const { strategy, written, engines } = this;
    const key = `${strategy} ${threads}`;
    const { dimensions, source } = written.definition;
    const engine =
      engines.get(key) ?? new Engine(written.fn, { ...written.options, strategy, threads }, dimensions, source.file);
    engines.set(key, engine);
    return engine;
  }

  prepare(): Prepared {
    return this.engine().prepare(this.outcome, this.size, this.args);
  }

  /** Runs the kernel. Alpha is left out of the picture, so that a kernel which sets none can still be seen. */
  paint(): Uint8ClampedArray<ArrayBuffer> {
    const returned = this.engine().now(this.outcome, this.size, this.args);
    if (typeof returned === 'object') return shade(returned);
    const bytes = new Uint8ClampedArray(this.out);
    const words = new Uint32Array(bytes.buffer);
    for (let k = 0; k < words.length; k++) words[k] |= OPAQUE;
    return bytes;
  }
}
