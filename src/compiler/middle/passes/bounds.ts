/**
 * Reads the bound of a loop such as `for (k = starts[i]; k < starts[i + 1]; k++)` once, ahead of it, so that its rounds
 * can be counted. The test is the first thing that a loop does, so the load is one that would surely be made.
 */
import { countsOf } from '../analysis/loops.js';
import type { Access, Loop, Program, Statement, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { sliceOf, walk, walkStatements } from '../ir/walk.js';

/** What the loop's bound is computed from, in order, if that has a load and never changes. */
function boundIn(loop: Loop, mayOverlap: boolean): Statement[] {
  const position = loop.body.findIndex((node) => node.kind === 'block');
  const first = loop.body[position];
  const count = countsOf(loop).find(({ block }) => block === first);
  if (!count || first.kind !== 'block' || count.bound.level < count.counter.level) return [];
  const isInside = (value: Value) => value.level >= count.counter.level;
  const parts = [...sliceOf([count.bound], new Map(), isInside)].filter(isInside);
  const head = [...loop.body.slice(0, position), ...first.body.statements];
  const sources = head.filter((node) => parts.includes(node as Value));
  const loads = sources.filter((node) => node.kind === 'access');
  let isSteady = loads.length > 0 && sources.length === parts.length && head.every(({ kind }) => kind !== 'block');
  const disturbs = ({ array }: Access) =>
    loads.some(
      (load) => load.array === array || (mayOverlap && load.array.home === 'binding' && array.home === 'binding'),
    );
  walkStatements(isSteady ? loop.body : [], (node) => {
    if (node.kind === 'access' && node.action !== 'load' && (disturbs(node) || head.includes(node))) isSteady = false;
  });
  return isSteady ? sources : [];
}

class BoundHoister extends NumberRewriter {
  private readonly moved: ReadonlySet<Statement>;

  constructor(
    program: Program,
    private readonly bounds: ReadonlyMap<Loop, readonly Statement[]>,
  ) {
    super(program, new NumberBuilder());
    this.moved = new Set([...bounds.values()].flat());
  }

  protected override statements(statements: readonly Statement[]): void {
    super.statements(statements.filter((node) => !this.moved.has(node)));
  }

  protected override loop(old: Loop): void {
    super.statements(this.bounds.get(old) ?? []);
    this.build.place = old.place;
    super.loop(old);
  }
}

/** `mayOverlap` says whether the caller's arrays may share memory. */
export function hoistBounds(program: Program, mayOverlap: boolean): Program {
  const bounds = new Map<Loop, Statement[]>();
  walk(program, (node) => {
    const sources = node.kind === 'loop' ? boundIn(node, mayOverlap) : [];
    if (sources.length > 0) bounds.set(node as Loop, sources);
  });
  return bounds.size > 0 ? new BoundHoister(program, bounds).run() : program;
}
