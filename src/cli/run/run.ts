/** `lanewise run`, from the file to its results. */

import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Outcome } from '../../compiler/middle/plan.js';
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { Engine, engineOf } from '../../kernel/kernel.js';
import { loadModule } from '../shared/modules.js';
import { checkOutputs, type Output, writeWhole } from '../shared/outputs.js';
import { duration, listOf, print, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { argumentsOf, bind, type Call, describe } from './bind.js';
import { compare, describeComparison, snapshot } from './compare.js';
import { countOf, type Flags, type Request, readRequest } from './request.js';
import { choose, encode, isRewrite, type Product, STDOUT, targetsOf } from './results.js';
import { type DataFile, readDataFile } from './sources.js';

export async function loadKernel(file: string, { threads, check }: Flags): Promise<Engine> {
  const exported = await loadModule(file);
  const engine = engineOf(exported.default);
  if (engine) {
    const { fn, options, definition } = engine;
    const changed = { ...options, threads: threads ?? options.threads, check: check ?? options.check };
    return new Engine(fn, changed, definition.dimensions, definition.source.file);
  }
  const wrap = "import { kernel } from 'lanewise'; export default kernel((i, out) => { ... });";
  if (typeof exported.default === 'function') {
    const hint = `Wrap it: ${wrap}\nFor a function of x and y, use kernel2d.`;
    throw new Diagnostic('its default export is a plain function, not a kernel', { file, hint });
  }
  const named = Object.keys(exported).filter((name) => engineOf(exported[name]));
  throw new Diagnostic('default' in exported ? 'its default export is not a kernel' : 'it has no default export', {
    file,
    hint: named.length > 0 ? `It exports ${listOf(named)}. Add: export default ${named[0]};` : `Write: ${wrap}`,
  });
}

function outcomeOf({ definition: { source } }: Engine, { bound, returns }: Call, { flags, types }: Request): Outcome {
  const writes = bound.some(({ written }) => written);
  if (flags.reduce) return flags.reduce;
  // `(i, out) => (out[i] = 1)` returns a number only by accident.
  if (returns && (!writes || source.node.body.type === 'BlockStatement')) return types.get('result') ?? FLOAT64;
  if (writes) return 'run';
  throw new Diagnostic('the kernel writes no array and does not return a number on every path, so it has no result', {
    file: source.file,
    line: source.firstLine,
    hint: 'Return a value, or store it in a parameter, as in out[i] = value.',
  });
}

function productsOf({ bound, extent }: Call, outcome: Outcome): Product[] {
  const products = bound.flatMap((one): Product[] =>
    one.written ? [{ name: one.parameter.name, length: (one.value as TypedArray).length, bound: one }] : [],
  );
  if (outcome === 'run') return products;
  const name = products.some((product) => product.name === 'result') ? 'returned' : 'result';
  const returned = typeof outcome === 'string' ? { name: outcome, length: 1 } : { name, length: countOf(extent.size) };
  return [...products, { ...returned, bound: undefined }];
}

function announce({ bound, leader }: Call, files: readonly DataFile[]): void {
  const width = Math.max(0, ...bound.map(({ parameter }) => parameter.label.length));
  for (const one of bound) say(`  ${one.parameter.label.padEnd(width)} = ${describe(one)}`);
  for (const data of files) {
    if (data.kind === 'table') for (const note of data.table.notes) say(`note: ${data.file}: ${note}`);
    if (!bound.some(({ source }) => source?.file === data.file))
      say(`note: ${data.file}: no parameter takes its values${data === leader ? '; it gives only the size' : ''}`);
  }
}

export async function run(file: string, flags: Flags): Promise<void> {
  const request = readRequest(flags);
  const targets = targetsOf(request.out);
  const engine = await loadKernel(file, flags);
  const files: DataFile[] = [];
  for (const named of request.data) files.push(await readDataFile(named, request));

  const call = bind(engine, request, files, targets);
  const { bound, extent } = call;
  announce(call, files);
  const outcome = outcomeOf(engine, call, request);
  const products = productsOf(call, outcome);
  const choices = targets.map((target) => choose(target, products, call, flags));

  const destinations = targets.map((target, k) => ({ ...target, inPlace: isRewrite(target, choices[k], call, flags) }));
  checkOutputs(destinations.filter(({ file }) => file !== STDOUT));

  const total = countOf(extent.size);
  const size = engine.definition.dimensions === 1 ? total : extent.size;
  const args = argumentsOf(engine, bound);
  const explanation = engine.explain(outcome, size, args);
  if (flags.explain) say(String(explanation));

  const initial = flags.compare ? snapshot(bound) : undefined;
  const start = performance.now();
  const returned = await withProgress(file, (onProgress) => engine.later(outcome, size, args, { onProgress }));
  const milliseconds = performance.now() - start;
  const { lanes, threads } = explanation;
  const iterations = typeof size === 'number' ? count(size, 'iteration') : `${size.join('x')} iterations`;
  const how = `${lanes > 1 ? `SIMD, ${lanes} at a step` : 'not vectorised'}, ${threads > 1 ? 'up to ' : ''}${count(threads, 'thread')}`;
  say(`Ran ${iterations} in ${duration(milliseconds)}, start-up included (${how}).`);

  const comparison = initial && compare(engine, outcome, [size].flat(), bound, initial);
  if (comparison) say(describeComparison(comparison));

  const valuesOf = (product: Product) =>
    (product.bound?.value ?? (typeof returned === 'number' ? Float64Array.of(returned) : returned)) as TypedArray;
  const outputs: (Output & { summary: string })[] = [];
  let printed: Iterable<string> = [];
  for (const [k, target] of targets.entries()) {
    const encoded = await encode(target, new Map(choices[k].map((one) => [one, valuesOf(one)])), call, flags);
    if (target.file === STDOUT) printed = encoded.pieces as Iterable<string>;
    else outputs.push({ ...destinations[k], ...encoded });
  }
  await writeWhole(outputs);
  for (const output of outputs) say(`Wrote ${output.file}: ${output.summary}.`);
  if (comparison?.agree === false) process.exitCode = 1;
  if (!flags.json) return print(printed);

  const shown = choices[targets.findIndex((target) => target.file === STDOUT)];
  await printJson({
    size: extent.size,
    lanes,
    threads,
    milliseconds,
    bindings: Object.fromEntries(bound.map((one) => [one.parameter.label, describe(one)])),
    explanation: flags.explain ? String(explanation) : undefined,
    comparison,
    files: outputs.map((output) => output.file),
    results: shown && Object.fromEntries(shown.map((product) => [product.name, valuesOf(product)])),
  });
}
