/** Shear sort with a key in each cell. */
import { Diagnostic } from '../../../diagnostic.js';
import { describe } from '../../../kernel/options.js';
import { type Mesh as Grid, snakeVertex, sortRules } from '../../../rules/graph/sort/rules.js';
import { checkRoom } from '../compile/graph/compile.js';
import { graphRewriter } from '../compile/graph/rewriter.js';
import { MOST } from '../hardware/config.js';
import { CELLS, meshOf, SIDE } from '../hardware/geometry.js';
import { Host, type HostOptions } from '../host.js';
import { assemble } from '../isa/assembler.js';
import { type Outcome, outcomeOf } from './outcome.js';
import { layOutSort, sortText } from './sort-by-hand.js';

export interface SortOptions extends HostOptions {
  /** Runs the hand-written program, in place of the compiled rules. */
  readonly byHand?: boolean | undefined;
}

const WORD = 2 ** 32;

/** The squarest grid that holds the keys and lies on the board. */
function gridFor(length: number, nodes: number): Grid {
  const height = Math.max(1, Math.min(SIDE * meshOf(nodes).height, Math.ceil(Math.sqrt(length))));
  return { width: Math.max(1, Math.ceil(length / height)), height };
}

/** The smallest square of nodes that holds the keys. */
const squareFor = (length: number) => Math.min(MOST.nodes, Math.max(1, Math.ceil(Math.sqrt(length / CELLS))) ** 2);

function byHand(keys: readonly number[], grid: Grid, span: number, options: HostOptions): Outcome<number[]> {
  if (span >= WORD) {
    const hint = 'The compiled rules take any safe integers.';
    throw new Diagnostic('the hand-written sort takes numbers that lie within 2^32 of each other', { hint });
  }
  const least = keys.reduce((one, other) => Math.min(one, other));
  const text = sortText(grid, span < 2 ** 16 ? 1 : 2);
  const running = grid.width > SIDE || grid.height > SIDE ? (options.nodes ?? 1) : 1;
  const host = new Host(options, new Array(running).fill(assemble(text, { file: 'the hand-written sort' })));
  return host.use((cluster) => {
    const read = layOutSort(
      cluster,
      grid,
      keys.map((key) => key - least),
    );
    host.finish();
    return outcomeOf(
      read().map((key) => key + least),
      cluster,
      text,
    );
  });
}

function byRules(keys: readonly number[], grid: Grid, span: number, options: HostOptions): Outcome<number[]> {
  const bits = span < 2 ** 16 ? 16 : span < WORD ? 32 : 64;
  // A field of 32 bits is signed.
  const zero = keys.reduce((one, other) => Math.min(one, other));
  const bias = bits === 16 ? 0 : WORD / 2;
  const rules = graphRewriter(sortRules(grid, bits), options);
  try {
    rules.write(
      'value',
      keys.map((key) => (bits === 64 ? Math.floor(key / WORD) : key - zero - bias)),
    );
    if (bits === 64)
      rules.write(
        'low',
        keys.map((key) => (key >>> 0) - bias),
      );
    rules.run();
    const low = bits === 64 ? rules.read('low') : undefined;
    const result = Array.from(rules.read('value'), (value, k) =>
      low ? value * WORD + (low[k] + bias) : value + bias + zero,
    );
    return outcomeOf(result, rules.cluster, rules.assembly());
  } finally {
    rules.free();
  }
}

/** Sorts safe integers. A key takes one register if they lie within 2^16 of each other, and otherwise two or four. */
export function sort(values: ArrayLike<number>, { byHand: isByHand, ...options }: SortOptions = {}): Outcome<number[]> {
  if (typeof values !== 'object' || typeof values?.length !== 'number')
    throw new TypeError(`the numbers to sort must be a list, not ${describe(values)}`);
  const { nodes } = Host.check(options, squareFor(values.length));
  checkRoom(values.length, nodes, 'the list');
  const keys = Array.from(values, (value, k) => {
    if (Number.isSafeInteger(value)) return value + 0;
    throw new Diagnostic(`value ${k} is ${describe(value)}, and the machine sorts safe integers`);
  });
  const grid = gridFor(keys.length, nodes);
  const [least, most] = [Math.min, Math.max].map((pick) => keys.reduce((one, other) => pick(one, other), keys[0] ?? 0));
  while (keys.length < grid.width * grid.height) keys.push(most);
  const outcome = (isByHand ? byHand : byRules)(keys, grid, most - least, { ...options, nodes });
  return {
    ...outcome,
    result: Array.from({ length: values.length }, (_, rank) => outcome.result[snakeVertex(grid, rank)]),
  };
}
