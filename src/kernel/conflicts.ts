/**
 * Finds two iterations that do conflict, to report them: by probing a few where independence was not proved, and with
 * `check: true` by running all. No result depends on what is found here.
 */

import { detailsOf } from '../compiler/front/source.js';
import { type Extent, inputValue } from '../compiler/middle/analysis/assumptions.js';
import type { TypedArray } from '../compiler/middle/ir/elements.js';
import { Interpreter, type Known, type World } from '../compiler/middle/ir/interpreter.js';
import { MEANING } from '../compiler/middle/ir/meaning.js';
import type { Access, Storage } from '../compiler/middle/ir/nodes.js';
import type { Plan } from '../compiler/middle/plan.js';
import type { Verdict } from '../compiler/middle/verdict.js';
import { Diagnostic } from '../diagnostic.js';
import { iterationName } from './faults.js';
import { type Operand, spanOf } from './operands.js';
import type { Prepared } from './variants.js';

/** One use of an element. `iteration` counts row by row. */
interface Touch {
  readonly node: Access;
  readonly index: number;
  readonly iteration: number;
}

const writes = ({ action }: Access) => action !== 'load';

function conflictError(plan: Plan, { width }: Extent, a: Touch, b: Touch): Diagnostic {
  const [first, second] = a.iteration < b.iteration ? [a, b] : [b, a];
  const tell = ({ node, index, iteration }: Touch) =>
    `${iterationName(plan, iteration % width, Math.floor(iteration / width))} ${writes(node) ? 'writes' : 'reads'} \`${node.array.name}[${index}]\``;
  const [one, other] = [first.node.array, second.node.array];
  const hint =
    one !== other
      ? `\`${one.name}\` and \`${other.name}\` are the same memory. Write to a separate array.`
      : 'Iterations must be independent. Write to a separate array, count with Atomics.add, or return the value and use sum, min or max.';
  const { place } = writes(second.node) ? second.node : first.node;
  return new Diagnostic(
    `two iterations conflict: ${tell(first)}, and ${tell(second)}`,
    place ? detailsOf(place, hint) : { hint },
  );
}

/** Numbers the elements of an operand so that overlapping ones agree: in cells as small as the smallest element. */
interface Cells {
  readonly operand: Operand;
  readonly owner: Operand;
  readonly first: number;
  readonly perElement: number;
}

function cellsOf(operands: readonly Operand[], watches: (operand: Operand) => boolean): Map<Storage, Cells> {
  return new Map(
    operands.filter(watches).map((operand) => {
      const group = operand.group ?? [operand];
      const size = Math.min(...group.map((member) => member.usage.array.element.bytes));
      const { array } = operand.usage;
      return [
        array,
        {
          operand,
          owner: group[0],
          first: (operand.start - spanOf(group).start) / size,
          perElement: array.element.bytes / size,
        },
      ];
    }),
  );
}

const inRange = (index: Known, array: { length: number }): index is number =>
  index !== undefined && Number.isInteger(index) && index >= 0 && index < array.length;

const PROBED_ROUNDS = 6;
const PROBED_STEPS = 2000;
const MAX_PROBES = 96;

/**
 * Looks at the iterations at the ends and in the middle, without reading any data, and then at those that would hit
 * the same elements if indices went on as they do there. Throws if two certainly conflict.
 */
export function probe(plan: Plan, extent: Extent, operands: readonly Operand[], { dependences }: Verdict): void {
  const { width, height, values } = extent;
  const contested = new Set(dependences.flatMap(({ first, second }) => [first.array, second.array]));
  const cells = cellsOf(
    operands,
    ({ usage, group }) =>
      !plan.bindings[usage.array.slot]?.isState &&
      (group !== undefined || (contested.has(usage.array) && !usage.atomic)),
  );
  type Seen = Touch & { readonly cell: number; readonly certain: boolean };
  const users = new Map<Operand, Map<number, Seen[]>>([...cells.values()].map(({ owner }) => [owner, new Map()]));
  const iterations = new Map<number, Seen[]>();
  let iteration = 0;

  const record = (touch: Seen, cell: number, { owner }: Cells) => {
    const byCell = users.get(owner) as Map<number, Seen[]>;
    const others = byCell.get(cell) ?? [];
    for (const other of others) {
      if (other.iteration === iteration || !(writes(other.node) || writes(touch.node))) continue;
      if (other.certain && touch.certain) throw conflictError(plan, extent, other, touch);
    }
    if (others.length < 16) byCell.set(cell, [...others, touch]);
  };
  const world: World = {
    rounds: PROBED_ROUNDS,
    patience: PROBED_STEPS,
    input: (input) => inputValue(input, values),
    access(node, [index], certain) {
      const place = cells.get(node.array);
      if (!place || index === undefined) return undefined;
      if (!inRange(index, place.operand.view)) return certain ? false : undefined;
      const touch = { node, index, iteration, certain, cell: place.first + index * place.perElement };
      iterations.get(iteration)?.push(touch);
      for (let k = 0; k < place.perElement; k++) record(touch, touch.cell + k, place);
      return undefined;
    },
  };
  const interpreter = new Interpreter(plan.program, world);
  const visit = (x: number, y: number): readonly Seen[] => {
    if (!inRange(x, { length: width }) || !inRange(y, { length: height })) return [];
    iteration = y * width + x;
    if (!iterations.has(iteration) && iterations.size < MAX_PROBES) {
      iterations.set(iteration, []);
      interpreter.run(x, y);
    }
    return iterations.get(iteration) ?? [];
  };

  const met: Seen[] = [];
  for (const share of [0, 0.5, 1]) {
    const [x, y] = [width, height].map((size) => Math.floor(Math.max(0, size - 2) * share));
    const [here, right, below] = [visit(x, y), visit(x + 1, y), visit(x, y + 1)];
    visit(x + 2, y + 1 < height ? y + 1 : y);
    // Aiming at what an earlier place used finds an index that wraps, such as `i % width`.
    met.unshift(...here);
    here.forEach((store, k) => {
      if (!writes(store.node)) return;
      const [across, down] = [right, below].map((next) =>
        next[k]?.node === store.node ? next[k].cell - store.cell : NaN,
      );
      visit(x + down / across, y);
      for (const { cell } of met) {
        const rows = Math.round((cell - store.cell) / down) || 0;
        visit(x + (cell - store.cell - (rows && rows * down)) / across, y + rows);
      }
    });
  }
}

/** Runs every iteration on copies of the arrays, and throws at the first two that conflict. */
export function check(extent: Prepared): void {
  const { plan, operands, verdict, width, height, values } = extent;
  const isShared = ({ usage }: Operand) =>
    !usage.atomic && !verdict.scratches.some(({ array }) => array === usage.array);
  const cells = cellsOf(
    operands,
    (operand) => operand.group !== undefined || (operand.usage.writes && isShared(operand)),
  );
  const copies = new Map<Storage, TypedArray>();
  /** For each cell, the last iteration to write it and the first to read it, with the access that did. */
  const history = new Map<Operand, { iterations: Int32Array; accesses: Int32Array }>();
  const accesses: Access[] = [];
  for (const operand of operands) {
    const group = operand.group ?? [operand];
    const { start, end } = spanOf(group);
    if (!operand.usage.writes && !operand.group) copies.set(operand.usage.array, operand.view);
    else if (operand === group[0]) {
      const { buffer } = new Uint8Array(end - start);
      for (const { usage, view, start: own } of group) {
        const copy = new usage.array.element.create(buffer, own - start, view.length);
        copy.set(view);
        copies.set(usage.array, copy);
      }
      const count = (2 * (end - start)) / Math.min(...group.map((member) => member.usage.array.element.bytes));
      history.set(operand, { iterations: new Int32Array(count).fill(-1), accesses: new Int32Array(count) });
    }
  }

  let iteration = 0;
  const record = (node: Access, index: number, { owner, first, perElement }: Cells) => {
    const past = history.get(owner) as { iterations: Int32Array; accesses: Int32Array };
    accesses[node.id] = node;
    for (let cell = first + index * perElement; cell < first + (index + 1) * perElement; cell++) {
      for (let entry = 2 * cell; entry <= 2 * cell + +writes(node); entry++) {
        if (past.iterations[entry] < 0 || past.iterations[entry] === iteration) continue;
        const earlier = accesses[past.accesses[entry]];
        const theirs = cells.get(earlier.array) as Cells;
        const other = {
          node: earlier,
          index: Math.floor((cell - theirs.first) / theirs.perElement),
          iteration: past.iterations[entry],
        };
        throw conflictError(plan, extent, other, { node, index, iteration });
      }
      const own = 2 * cell + +!writes(node);
      if (past.iterations[own] >= 0) continue;
      past.iterations[own] = iteration;
      past.accesses[own] = node.id;
    }
  };
  let failed = false;
  const interpreter = new Interpreter(plan.program, {
    rounds: Infinity,
    patience: Infinity,
    input: (input) => inputValue(input, values),
    access(node, [index, value = 0, replacement = 0]) {
      const { array, action } = node;
      if (array.home === 'result') return 0;
      if (!copies.has(array)) copies.set(array, new array.element.create(array.length));
      const copy = copies.get(array) as TypedArray;
      failed = !inRange(index, copy);
      // The run itself reports an index that is out of range.
      if (failed || index === undefined) return false;
      const place = cells.get(array);
      if (place) record(node, index, place);
      const old = copy[index];
      if (action === 'store' || action === 'exchange') copy[index] = value;
      else if (action === 'compareExchange') Atomics.compareExchange(copy as Int32Array, index, value, replacement);
      else if (action !== 'load') copy[index] = MEANING[action as 'add'](old, value | 0, 0);
      return old;
    },
  });
  for (; iteration < width * height && !failed; iteration++)
    interpreter.run(iteration % width, Math.floor(iteration / width));
}
