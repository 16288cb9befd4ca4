/** Puts the parts of a run together. What can be is written as it comes, and the rest is gathered for the end. */
import type { TypedArray } from '../../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../../diagnostic.js';
import { descriptorOf } from '../../../formats/array/dtype.js';
import { writeHeader } from '../../../formats/array/npy-header.js';
import { writerFor } from '../../../formats/table/formats.js';
import { Surprise } from '../../../formats/table/table.js';
import { Total } from '../../../kernel/pieces.js';
import { STDOUT as DEV_STDOUT, withOutputs } from '../../shared/outputs.js';
import { note, rate } from '../../shared/print.js';
import { type Report, withProgress } from '../../shared/progress.js';
import type { Call } from '../bind.js';
import { encode, shapeDetail, shownTarget, wroteLine } from '../encode.js';
import type { Delivery, Product } from '../results.js';
import type { Setup } from '../setup.js';
import { STDOUT } from '../targets.js';
import { buffersOf, release } from './buffers.js';
import { type Combine, type Job, type Part, RETURNED, type Yield } from './protocol.js';

/** How a delivery gets its bytes. `place` is among the job's tables or arrays. */
export type Route = { readonly delivery: Delivery } & (
  | { readonly kind: 'table'; readonly place: number }
  | { readonly kind: 'npy'; readonly place: number; readonly shape: readonly number[] }
  | { readonly kind: 'gathered' }
);

export interface Merged {
  readonly rows: number;
  readonly pieces: number;
  readonly lines: readonly string[];
  valuesOf(product: Product): TypedArray;
}

interface Sink {
  add(part: Part & Yield): Iterable<Uint8Array>;
  end(call: Call): Promise<{ readonly pieces: Iterable<Uint8Array>; readonly detail: string }>;
}

/** Where a product is among the job's results. */
export const placeOf = ({ bound }: Product, { call }: Setup): number => (bound ? call.bound.indexOf(bound) : RETURNED);

function combineInto(all: TypedArray, some: TypedArray, combine: Combine): void {
  const update = Atomics[combine] as (array: TypedArray, index: number, value: number) => number;
  for (let k = 0; k < some.length; k++) if (some[k] !== 0 || combine === 'and') update(all, k, some[k]);
}

/** The results that are needed whole. They go into the arrays that were bound, as one call would leave them. */
class Gathering {
  private readonly total: Total | undefined;
  private readonly places: ReadonlySet<number>;
  private returned: TypedArray | undefined;

  constructor(
    private readonly setup: Setup,
    private readonly job: Job,
    routes: readonly Route[],
  ) {
    this.total = job.reduction && new Total(job.reduction);
    const products = routes.flatMap(({ kind, delivery }) => (kind === 'gathered' ? delivery.products : []));
    this.places = new Set(products.map((product) => placeOf(product, setup)));
  }

  add({ arrays, terms, first }: Part & Yield): void {
    const { job, setup } = this;
    if (terms) this.total?.add(terms);
    for (const [k, place] of job.arrays.entries()) {
      if (!this.places.has(place)) continue;
      if (place === RETURNED) {
        this.returned ??= Reflect.construct(arrays[k].constructor, [setup.products.at(-1)?.length]) as TypedArray;
        this.returned.set(arrays[k], first * job.width);
        continue;
      }
      const [{ role }, all] = [job.arguments[place], setup.call.bound[place].value as TypedArray];
      if (role.kind === 'tally') combineInto(all, arrays[k], role.combine);
      else if (role.kind === 'window') all.set(arrays[k], first * role.stride);
    }
  }

  readonly valuesOf = ({ bound }: Product): TypedArray =>
    (bound?.value ?? (this.total ? Float64Array.of(this.total.value) : this.returned)) as TypedArray;
}

async function sinkFor(route: Route, { request }: Setup, job: Job, gathering: Gathering): Promise<Sink> {
  const { delivery } = route;
  if (route.kind === 'gathered')
    return {
      add: () => [],
      end: (call) => encode(delivery, delivery.products.map(gathering.valuesOf), call, request.flags),
    };
  if (route.kind === 'npy') {
    return {
      *add({ index, arrays: { [route.place]: array } }) {
        if (index === 0) yield writeHeader(descriptorOf(array), route.shape);
        yield new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
      },
      end: async () => ({ pieces: [], detail: shapeDetail(route.shape) }),
    };
  }
  const { plan } = job.tables[route.place];
  const joiner = (await writerFor(plan.format, plan.dialect)).joiner();
  return {
    *add({ index, tables }) {
      if (index === 0) yield plan.above.slice();
      for (const part of tables[route.place]) yield* joiner.add(part);
    },
    async end() {
      const pieces = joiner.end();
      for (const text of [...plan.notes, ...joiner.notes()]) note(shownTarget(delivery), text);
      return { pieces, detail: '' };
    },
  };
}

/** `total` is the number of outer positions, if that was known beforehand. */
export async function merge(
  setup: Setup,
  job: Job,
  routes: readonly Route[],
  total: number | undefined,
  parts: AsyncIterable<Part>,
): Promise<Merged> {
  const gathering = new Gathering(setup, job, routes);
  const written = routes.filter(({ delivery }) => delivery.file !== STDOUT || !setup.request.flags.json);
  const sinks = await Promise.all(written.map((route) => sinkFor(route, setup, job, gathering)));
  const destinations = written.map(({ delivery }) => (delivery.file === STDOUT ? { file: DEV_STDOUT } : delivery));
  const file = job.input?.file ?? setup.file;

  return withOutputs(destinations, async (writes) => {
    const send = async (k: number, pieces: Iterable<Uint8Array>) => {
      for (const piece of pieces) await writes[k](piece);
    };
    let [rows, pieces] = [0, 0];
    let gap: string | undefined;
    let totals: string | undefined;
    await withProgress(file, async (report: Report) => {
      const start = performance.now();
      for await (const part of parts) {
        if (part.index !== pieces++) throw new Error(`lanewise: part ${part.index} came in place of ${pieces - 1}`);
        if ('fault' in part)
          throw new (part.fault.isSurprise ? Surprise : Diagnostic)(part.fault.text, part.fault.details);
        gathering.add(part);
        const added = sinks.map((sink) => [...sink.add(part)]);
        for (const [k, bytes] of added.entries()) await send(k, bytes);
        release(buffersOf(added));
        rows += part.rows;
        [gap, totals] = [gap ?? part.notes.gap, part.notes.totals];
        for (const text of part.notes.others) note(file, text);
        const speed = () => rate(rows * job.width, job.input ? 'rows' : 'iterations', performance.now() - start);
        report(part.share ?? 0, part.share === undefined ? Infinity : 1, speed);
      }
    });
    if (pieces === 0 || (total !== undefined && rows !== total))
      throw new Diagnostic('it changed while it was being read', { file });
    for (const text of [gap, totals]) if (text) note(file, text);

    // Of a streamed table, only its first rows were bound.
    const call = job.input ? { ...setup.call, extent: { ...setup.call.extent, size: [rows] } } : setup.call;
    const lines = [];
    for (const [k, sink] of sinks.entries()) {
      const { delivery } = written[k];
      const last = await sink.end(call);
      await send(k, last.pieces);
      if (delivery.file !== STDOUT) lines.push(wroteLine(delivery, last.detail));
    }
    return { rows, pieces, lines, valuesOf: gathering.valuesOf };
  });
}
