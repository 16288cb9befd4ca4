/** Everything that is decided of a run before any of it is done. */
import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Outcome } from '../../compiler/middle/plan.js';
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import type { Explanation } from '../../kernel/explain.js';
import type { Engine } from '../../kernel/kernel.js';
import { checkOutputs } from '../shared/outputs.js';
import { duration, note, say } from '../shared/print.js';
import { argumentsOf, type Bound, bind, type Call, describe } from './bind.js';
import type { Comparison } from './compare.js';
import { countOf, type Flags, type Request, type Size } from './request.js';
import { choose, type Delivery, isRewrite, type Product } from './results.js';
import type { DataFile } from './sources.js';
import { STDOUT, type Target } from './targets.js';

/** What the command was asked to do. */
export interface Order {
  readonly file: string;
  readonly engine: Engine;
  readonly request: Request;
  readonly targets: readonly Target[];
}

export interface Setup extends Order {
  readonly files: readonly DataFile[];
  readonly call: Call;
  readonly outcome: Outcome;
  /** As the engine takes them. */
  readonly size: number | Size;
  readonly args: readonly unknown[];
  readonly products: readonly Product[];
  readonly deliveries: readonly Delivery[];
}

/** What a run has to say for itself. */
export interface Summary {
  readonly size: Size;
  readonly explanation: Explanation;
  readonly threads: number;
  readonly milliseconds: number;
  readonly pieces?: number;
  readonly comparison?: Comparison | undefined;
  readonly bindings: ReadonlyMap<string, string>;
  /** The results that go to standard output, if they have been kept. */
  readonly shown: ReadonlyMap<Product, TypedArray> | undefined;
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

/** Throws if a target cannot take the products that are on offer to it, or may not be written. */
export function deliveriesOf(
  targets: readonly Target[],
  offered: (target: Target) => readonly Product[],
  call: Call,
  flags: Flags,
): Delivery[] {
  const deliveries = targets.map((target): Delivery => {
    const products = choose(target, offered(target), call, flags);
    return { ...target, products, inPlace: isRewrite(target, products, call, flags) };
  });
  checkOutputs(deliveries.filter(({ file }) => file !== STDOUT));
  return deliveries;
}

export function setUp(order: Order, files: readonly DataFile[]): Setup {
  const { engine, request, targets } = order;
  const call = bind(engine, request, files, targets);
  const outcome = outcomeOf(engine, call, request);
  const products = productsOf(call, outcome);
  const deliveries = deliveriesOf(targets, () => products, call, request.flags);
  const size = engine.definition.dimensions === 1 ? countOf(call.extent.size) : call.extent.size;
  return { ...order, files, call, outcome, size, args: argumentsOf(engine, call.bound), products, deliveries };
}

/** Says what each parameter was given, and what was assumed of the files. Returns the former. */
export function announce(
  { call, files }: Pick<Setup, 'call' | 'files'>,
  isInPieces: (one: Bound) => boolean = () => false,
) {
  const { bound, leader } = call;
  const bindings = new Map(bound.map((one) => [one.parameter.label, describe(one, isInPieces(one))]));
  const width = Math.max(0, ...[...bindings.keys()].map(({ length }) => length));
  for (const [label, text] of bindings) say(`  ${label.padEnd(width)} = ${text}`);
  for (const { source, remark } of bound) if (source && remark) note(source.file, remark);
  noteTables(files);
  for (const { file } of files) {
    if (!bound.some(({ source }) => source?.file === file))
      note(file, `no parameter takes its values${file === leader?.file ? '; it gives only the size' : ''}`);
  }
  return bindings;
}

export function noteTables(files: readonly DataFile[]): void {
  for (const data of files) if (data.kind === 'table') for (const text of data.table.notes) note(data.file, text);
}

export function ranLine(
  size: number | Size,
  summary: Pick<Summary, 'explanation' | 'threads' | 'milliseconds' | 'pieces'>,
) {
  const {
    explanation: { lanes, summary: sentences },
    threads,
    milliseconds,
    pieces,
  } = summary;
  const iterations = typeof size === 'number' ? count(size, 'iteration') : `${size.join('x')} iterations`;
  const vectors = /Runs as native (\S+) code/.exec(sentences.join(' '))?.[1] ?? 'SIMD';
  const how = [
    lanes > 1 ? `${vectors}, ${lanes} at a step` : 'not vectorised',
    ...(threads > 0 ? [`${threads > 1 ? 'up to ' : ''}${count(threads, 'thread')}`] : []),
    ...(pieces ? [`streamed in ${count(pieces, 'piece')}`] : []),
  ];
  return `Ran ${iterations} in ${duration(milliseconds)}, ${pieces ? 'files' : 'start-up'} included (${how.join(', ')}).`;
}
