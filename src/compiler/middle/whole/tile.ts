/**
 * Tiles a grid of independent iterations into strips of columns. The new kernel goes down all the rows of one strip
 * before it begins the next, so what the rows have in common, such as a product's right-hand matrix, stays in the cache.
 */
import type { Block, Constant, Input, Label, Phi, Program, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { liveValues, reachedFrom } from '../ir/walk.js';
import type { Parameters } from '../parameters.js';
import { findLoops, type LoopInfo } from './loops.js';

/** It takes the grid's width and height, and then its own width. */
class Tiler extends NumberRewriter {
  private position: Partial<Record<Input['role'], Value>> = {};

  constructor(
    program: Program,
    private readonly parameters: Parameters,
  ) {
    super(program, new NumberBuilder());
  }

  protected override leaf(old: Constant | Input): Value {
    return (old.kind === 'input' && this.position[old.role]) || super.leaf(old);
  }

  protected override body(block: Block): void {
    const { build, parameters } = this;
    const [width, height, strip] = ['the width', 'the height', 'the strip'].map((name) =>
      parameters.integer(build, name),
    );
    const row = build.input('y');
    const first = build.apply('mul', build.apply('floor', build.apply('div', row, height)), strip);
    const x = build.apply('add', first, build.input('x'));
    this.position = { x, y: build.apply('remainder', row, height) };
    build.block((inside) =>
      build.branch(
        build.apply('lt', x, width),
        () => build.jump(inside),
        () => build.jump(this.labels.get(block.label) as Label),
      ),
    );
    super.body(block);
  }
}

export const tile = (program: Program, parameters: Parameters): Program => new Tiler(program, parameters).run();

/** The loads by which each column sweeps through memory of its own, with the loops that move them. */
export function findSweeps(program: Program): { bytes: number; loops: LoopInfo[] }[] {
  const ofColumn = reachedFrom(program, (value) => value.kind === 'input' && value.role === 'x');
  const movers = [...findLoops(program).values()].map((loop) => ({
    loop,
    moved: reachedFrom(program, (value) => loop.inductions.has(value as Phi)),
  }));
  return [...liveValues(program)].flatMap((value) => {
    if (value.kind !== 'access' || value.array.home !== 'binding' || !ofColumn.has(value.args[0])) return [];
    const loops = movers.flatMap(({ loop, moved }) => (loop.nodes.has(value) && moved.has(value.args[0]) ? loop : []));
    return loops.length > 0 ? { bytes: value.array.element.bytes, loops } : [];
  });
}
