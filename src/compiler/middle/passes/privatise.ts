/**
 * Gives each iteration its own copy of the scratch arrays. The real ones must still end as the last writer left them.
 * Where every iteration writes the same elements, the last iteration also writes the real array. Otherwise each
 * iteration records its stores in a journal, from which the caller takes the last ones after each round.
 */
import type { Scratch } from '../analysis/scratch.js';
import { INT32 } from '../ir/elements.js';
import type { Access, Block, Program, Statement, Storage, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import type { Parameters } from '../parameters.js';
import { asStored, Promoter } from './promote.js';
import { Position, store, when } from './windows.js';

/** Element `cell` of an iteration stands at `cell * round + place`. Its stamp is the iteration's number plus 1. */
export interface Journal {
  readonly scratch: Scratch;
  readonly values: Storage;
  readonly stamps: Storage;
}

/** How many places all the journals may have together, and the sizes of a round. */
const JOURNAL_PLACES = 2 ** 18;
const [SHORTEST_ROUND, LONGEST_ROUND] = [2 ** 10, 2 ** 15];

export const extentOf = ({ cells }: Scratch): number => (cells.at(-1) ?? 0) + 1;

class Privatiser extends Promoter<string> {
  readonly journals: Journal[];
  readonly round: number;
  private readonly position: Position;
  private readonly locals = new Map<Storage, Storage>();

  constructor(
    program: Program,
    private readonly scratches: readonly Scratch[],
    parameters: Parameters,
    dimensions: 0 | 1 | 2,
  ) {
    super(program, new NumberBuilder());
    this.position = new Position(this.build, parameters, dimensions);
    this.journals = scratches
      .filter(({ always }) => !always)
      .map((scratch) => ({
        scratch,
        values: parameters.array(scratch.array.name, scratch.array.element),
        stamps: parameters.array(scratch.array.name, INT32),
      }));
    const cells = this.journals.reduce((sum, { scratch }) => sum + extentOf(scratch), 0);
    this.round = Math.min(LONGEST_ROUND, Math.max(SHORTEST_ROUND, 2 ** Math.floor(Math.log2(JOURNAL_PLACES / cells))));
    for (const { array, length } of scratches)
      if (length !== undefined) this.locals.set(array, { ...array, id: array.id - 2 ** 24, home: 'local', length });
  }

  protected override body(block: Block): void {
    for (const { array, cells } of this.scratches) {
      if (!this.locals.has(array))
        for (const cell of cells) this.cells.set(`${array.id} ${cell}`, this.build.constant(0));
    }
    super.body(block);
  }

  private cellOf({ array, args: [index] }: Access): string | undefined {
    return index.kind === 'constant' ? `${array.id} ${index.value}` : undefined;
  }

  protected cellSetBy(node: Statement): string | undefined {
    return node.kind === 'access' && node.action === 'store' ? this.cellOf(node) : undefined;
  }

  protected override access(old: Access): Value {
    const { build, position, round } = this;
    if (!this.scratches.some(({ array }) => array === old.array)) return super.access(old);
    const args = this.values(old.args);
    const local = this.locals.get(old.array);
    const cell = this.cellOf(old) ?? '';
    if (old.action === 'load')
      return local ? build.access({ ...old, array: local, args }) : (this.cells.get(cell) ?? super.access(old));

    const [index, value] = args;
    if (local) build.access({ ...old, array: local, args });
    else if (this.cells.has(cell)) this.cells.set(cell, asStored(build, old.array.element, value));
    const journal = this.journals.find(({ scratch }) => scratch.array === old.array);
    if (!journal) when(build, position.isLast, () => build.access({ ...old, args }));
    else {
      const at = build.apply('add', build.apply('mul', index, round), position.place(round));
      store(build, journal.values, at, value);
      store(build, journal.stamps, at, build.apply('add', position.iteration, 1));
    }
    return value;
  }
}

export function privatise(
  program: Program,
  scratches: readonly Scratch[],
  parameters: Parameters,
  dimensions: 0 | 1 | 2,
): { program: Program; journals: readonly Journal[]; round: number } {
  const privatiser = new Privatiser(program, scratches, parameters, dimensions);
  return { program: privatiser.run(), journals: privatiser.journals, round: privatiser.round };
}
