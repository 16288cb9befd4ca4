/** A run that has all its data in memory, and makes one call. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { type Output, writeWhole } from '../shared/outputs.js';
import { print, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { compare, describeComparison, snapshot } from './compare.js';
import { encode, wroteLine } from './encode.js';
import type { Product } from './results.js';
import { announce, noteTables, ranLine, type Setup, type Summary } from './setup.js';
import { STDOUT } from './targets.js';

/** Writes each delivery, and returns what is for standard output. */
export async function deliver(
  { deliveries, call, request, files }: Pick<Setup, 'deliveries' | 'call' | 'request' | 'files'>,
  valuesOf: (product: Product) => TypedArray,
) {
  const { flags } = request;
  const outputs: (Output & { readonly line: string })[] = [];
  let printed: Iterable<Uint8Array> = [];
  for (const delivery of deliveries) {
    if (delivery.file === STDOUT && flags.json) continue;
    const { pieces, detail } = await encode(delivery, delivery.products.map(valuesOf), call, flags);
    if (delivery.file === STDOUT) printed = pieces;
    else outputs.push({ ...delivery, pieces, line: wroteLine(delivery, detail) });
  }
  await writeWhole(outputs);
  for (const { line } of outputs) say(line);
  await print(printed);
  noteTables(files);
  const shown = deliveries.find(({ file }) => file === STDOUT)?.products;
  return shown && new Map(shown.map((product) => [product, valuesOf(product)]));
}

export async function runWhole(setup: Setup): Promise<Summary> {
  const { file, engine, outcome, size, args, call, request } = setup;
  const bindings = announce(setup);
  const explanation = engine.explain(outcome, size, args);
  if (request.flags.explain) say(String(explanation));

  const initial = request.flags.compare ? snapshot(call.bound) : undefined;
  const start = performance.now();
  const returned = await withProgress(file, (onProgress) => engine.later(outcome, size, args, { onProgress }));
  const milliseconds = performance.now() - start;
  // By now it may have moved to native code.
  const timing = { explanation: engine.explain(outcome, size, args), threads: explanation.threads, milliseconds };
  say(ranLine(size, timing));

  const comparison = initial && compare(engine, outcome, [size].flat(), call.bound, initial);
  if (comparison) say(describeComparison(comparison));
  if (comparison?.agree === false) process.exitCode = 1;

  const valuesOf = (product: Product) =>
    (product.bound?.value ?? (typeof returned === 'number' ? Float64Array.of(returned) : returned)) as TypedArray;
  return { ...timing, size: call.extent.size, bindings, comparison, shown: await deliver(setup, valuesOf) };
}
