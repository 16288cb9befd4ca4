/** A run of a function from `compile`. It has its own loops, so it is called once, with all the data. */
import { elementOf, type TypedArray } from '../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../diagnostic.js';
import type { WholeEngine } from '../../kernel/whole/compile.js';
import { explainWhole } from '../../kernel/whole/explain.js';
import { refuseFlags } from '../shared/options.js';
import { duration, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { argumentsOf, bind } from './bind.js';
import { compareFunction, describeComparison, snapshot } from './compare.js';
import type { Product } from './results.js';
import { resultsIn } from './returned.js';
import { announce, deliveriesOf, type Order, type Summary } from './setup.js';
import type { DataFile } from './sources.js';
import { STDOUT } from './targets.js';
import { deliver } from './whole.js';

export const refuseKernelFlags = ({ request }: Omit<Order, 'engine'>): void =>
  refuseFlags(request.flags, ['reduce', 'check'], 'a whole function, which has its own loops');

export async function runFunction(
  engine: WholeEngine,
  order: Omit<Order, 'engine'>,
  files: readonly DataFile[],
): Promise<Summary> {
  const { file, request, targets } = order;
  const { flags } = request;
  const call = bind(engine, request, files, targets);
  const bindings = announce({ call, files });
  const args = argumentsOf(engine, call.bound);
  const explanation = explainWhole(...engine.prepare(args));
  if (flags.explain) say(String(explanation));

  const initial = flags.compare ? snapshot(call.bound) : undefined;
  const start = performance.now();
  const returned = await withProgress(file, (onProgress) => engine.later(args, { onProgress }));
  const milliseconds = performance.now() - start;
  say(`Ran in ${duration(milliseconds)}, start-up included.`);
  const comparison = initial && compareFunction(engine, call.bound, initial);
  if (comparison) say(describeComparison(comparison));
  if (comparison?.agree === false) process.exitCode = 1;

  const values = new Map<Product, TypedArray>();
  for (const one of call.bound) {
    const array = one.value as TypedArray;
    if (one.written) values.set({ name: one.parameter.name, length: array.length, bound: one }, array);
  }
  const numbers = new Set<Product>();
  for (const [name, value] of resultsIn(returned, file)) {
    if ([...values.values()].some((other) => other === value)) continue;
    const isTaken = [...values.keys()].some((other) => other.name === name);
    const array = elementOf(value) ? (value as TypedArray) : Float64Array.of(value as number);
    const product = { name: isTaken ? `returned_${name}` : name, length: array.length, bound: undefined };
    values.set(product, array);
    if (array !== value) numbers.add(product);
  }
  const products = [...values.keys()];
  if (products.length === 0) {
    const hint = 'Return a number, an array, or an object of those, or store the results in a parameter.';
    throw new Diagnostic('the function writes no array and returns nothing, so it has no result', { file, hint });
  }

  // Beside arrays, a single number fits no table or picture. It is reported, unless a file is named for it.
  const arrays = products.filter((product) => !numbers.has(product));
  const offered = ({ name, format, file }: Order['targets'][number]) =>
    name || arrays.length === 0 || format === 'npz' || (file === STDOUT && flags.json) ? products : arrays;
  const deliveries = deliveriesOf(targets, offered, call, flags);
  for (const product of numbers)
    if (!deliveries.some((delivery) => delivery.products.includes(product)))
      say(`  ${product.name} = ${values.get(product)?.[0]}`);
  const shown = await deliver({ deliveries, call, request, files }, (product) => values.get(product) as TypedArray);
  return {
    size: call.extent.size,
    explanation,
    threads: explanation.threads,
    milliseconds,
    bindings,
    comparison,
    shown,
  };
}
