/** Cuts a run into pieces: those of a table that is streamed, or ranges of the iterations. */
import { MAX_SIZE } from '../../../compiler/middle/analysis/assumptions.js';
import { FLOAT64, type TypedArray } from '../../../compiler/middle/ir/elements.js';
import { Diagnostic } from '../../../diagnostic.js';
import { isText } from '../../../formats/table/formats.js';
import { Surprise } from '../../../formats/table/table.js';
import { count } from '../../../formats/wording.js';
import { isDevice } from '../../shared/outputs.js';
import { note, say } from '../../shared/print.js';
import { countOf, type Flags } from '../request.js';
import { type Product, shapeOf, spreadOf, tableBeside } from '../results.js';
import { announce, type Order, ranLine, type Setup, type Summary, setUp } from '../setup.js';
import type { DataFile } from '../sources.js';
import { planTable } from '../table-plan.js';
import { isTable, STDOUT } from '../targets.js';
import { type OwnWork, workHere } from './local.js';
import { type Merged, merge, placeOf, type Route } from './merge.js';
import { type Job, type Piece, RETURNED, type Role, type Split, type Spread, VERSION } from './protocol.js';
import { boundFor, findRoles, needsTotal, type Streaming } from './roles.js';
import type { Content, TableStream } from './stream.js';
import { Worker } from './work.js';

/** A range has about this share of the iterations, up to so many. */
const RANGES = 256;
const LONGEST_RANGE = 2 ** 18;

interface Routing extends Pick<Job, 'tables' | 'arrays'> {
  readonly routes: readonly Route[];
}

function flagObstacle({ engine, request: { flags } }: Order): string | undefined {
  if (flags.compare) return '--compare times one call';
  return engine.options.check ? 'a check compares all the iterations' : undefined;
}

/** The outer positions that have been bound, and the iterations for each. */
function shapeOfRun({ engine, call: { extent } }: Setup): { rows: number; width: number } {
  const width = engine.definition.dimensions === 1 ? 1 : extent.size[0];
  return { rows: engine.definition.dimensions === 1 ? countOf(extent.size) : extent.size[1], width };
}

/** A streamed table's rows are never all there, so their results must go to a file that can be appended to. */
function findRoutes(setup: Setup, roles: readonly Role[], streaming?: Streaming): Routing | string {
  const { call, deliveries, request } = setup;
  const flags: Flags = request.flags;
  const isWindow = (product: Product) =>
    product.bound ? roles[placeOf(product, setup)].kind === 'window' : !flags.reduce;
  const tables: Job['tables'][number][] = [];
  const arrays: number[] = [];
  const want = (place: number) => (arrays.includes(place) ? arrays.indexOf(place) : arrays.push(place) - 1);
  const routes: Route[] = [];
  for (const delivery of deliveries) {
    const { format, products, file } = delivery;
    const [first] = products;
    const results = products.map((product) => placeOf(product, setup));
    const isPrinted = file === STDOUT && flags.json;
    const isAppended = products.every(isWindow) && !isPrinted;
    const rows = first.length / spreadOf(first, call) / shapeOfRun(setup).rows;
    if (
      isAppended &&
      isTable(format) &&
      (streaming || (isText(format) && !tableBeside(first, call, flags) && rows > 0))
    ) {
      const place = tables.push({ plan: planTable(delivery, format, call, flags), results, rows }) - 1;
      routes.push({ kind: 'table', delivery, place });
    } else if (isAppended && format === 'npy') {
      const bound = shapeOf(first, call, flags);
      const shape = streaming ? bound.with(0, rows * (streaming.total ?? 0)) : bound;
      routes.push({ kind: 'npy', delivery, place: want(results[0]), shape });
    } else if (streaming && products.some(isWindow)) {
      return isPrinted ? '--json without --out holds all the results' : `${file} can only be written whole`;
    } else {
      for (const place of results) if (place !== RETURNED || !flags.reduce) want(place);
      routes.push({ kind: 'gathered', delivery });
    }
  }
  return { tables, arrays, routes };
}

interface Cut {
  readonly roles: readonly Role[];
  readonly routing: Routing;
  readonly input: Job['input'];
  /** The outer positions, if their number is known. */
  readonly total: number | undefined;
  contents(): AsyncIterable<Content> | Iterable<Content>;
  /** About how many bytes there are to read. */
  readonly bytes: number | undefined;
}

async function* numbered(contents: ReturnType<Cut['contents']>, file: string | undefined): AsyncGenerator<Piece> {
  let [index, first] = [0, 0];
  for await (const content of contents) {
    if (first + content.rows > MAX_SIZE)
      throw new Diagnostic(`the table passes the limit of ${count(MAX_SIZE, 'row')}`, { file });
    yield { ...content, index: index++, first };
    first += content.rows;
  }
}

async function runPieces(setup: Setup, cut: Cut, spread: Spread | undefined): Promise<Summary> {
  const { engine, outcome, size, args, call, request } = setup;
  const { roles, routing, input, total } = cut;
  const unsigned: Job = {
    version: VERSION,
    digest: '',
    width: shapeOfRun(setup).width,
    arguments: call.bound.map(({ parameter: { name, path } }, place) => {
      const role = roles[place];
      // A view of the kernels' memory would be sent with all of that.
      const isView = role.kind === 'constant' && typeof role.value === 'object';
      return { name, path, role: isView ? { ...role, value: (role.value as TypedArray).slice() } : role };
    }),
    returns: outcome === 'run' ? undefined : (typeof outcome === 'string' ? FLOAT64 : outcome).name,
    reduction: request.flags.reduce,
    input,
    tables: routing.tables,
    arrays: routing.arrays,
  };
  const worker = new Worker(engine, unsigned, 1);
  const job = { ...unsigned, digest: worker.digest };
  let pooled: Worker | undefined;
  const own: OwnWork = {
    alone: worker.work,
    pooled(piece) {
      pooled ??= new Worker(engine, job, engine.options.threads);
      return pooled.work(piece);
    },
  };

  const announced = { ...setup, call: { ...call, bound: input ? boundFor(call.bound, total) : call.bound } };
  const bindings = announce(announced, (one) => !!input && roles[announced.call.bound.indexOf(one)].kind === 'window');
  const explanation = engine.explain(outcome, size, args);
  if (request.flags.explain) say(String(explanation));

  let merged: Merged | undefined;
  const split: Split = {
    job,
    inputs: request.data.map(({ file }) => file),
    pieces: () => numbered(cut.contents(), input?.file),
    async merge(parts) {
      merged = await merge(setup, job, routing.routes, total, parts);
    },
  };
  const start = performance.now();
  const threads = spread ? await spread(split).then(() => 0) : await workHere(setup, split, own, cut.bytes);
  if (!merged) throw new Error('lanewise: the pieces were never merged');
  const { rows, pieces, lines, valuesOf } = merged;
  const timing = { explanation, threads, pieces, milliseconds: performance.now() - start };
  for (const line of [ranLine(input ? rows : size, timing), ...lines]) say(line);
  const printed = request.flags.json ? setup.deliveries.find(({ file }) => file === STDOUT) : undefined;
  const shown = printed && new Map(printed.products.map((product) => [product, valuesOf(product)]));
  return { ...timing, size: input ? [rows] : call.extent.size, bindings, shown };
}

/** Gives the reason, if the run cannot be split. */
export async function runRange(setup: Setup, spread: Spread): Promise<Summary | string> {
  const roles = flagObstacle(setup) ?? findRoles(setup);
  if (typeof roles === 'string') return roles;
  const routing = findRoutes(setup, roles);
  if (typeof routing === 'string') return routing;
  const { rows: total, width } = shapeOfRun(setup);
  const iterations = spread.rows ?? Math.min(LONGEST_RANGE, (total * width) / RANGES);
  const step = Math.max(1, Math.floor(iterations / width) || 1);
  function* contents(): Generator<Content> {
    for (let from = 0; from === 0 || from < total; from += step) {
      const to = Math.min(total, from + step);
      const slices = setup.call.bound.map(({ value, blank }, place) => {
        const role = roles[place] as Role;
        return role.kind === 'window' && !blank
          ? (value as TypedArray).slice(from * role.stride, to * role.stride)
          : undefined;
      });
      yield { rows: to - from, share: to / total || 1, slices };
    }
  }
  return runPieces(setup, { roles, routing, input: undefined, total, contents, bytes: undefined }, spread);
}

async function cutStream(setup: Setup, stream: TableStream, spread: Spread | undefined): Promise<Cut | string> {
  const { call, deliveries } = setup;
  const { opening, input } = stream;
  if (call.leader?.kind !== 'table' || call.leader.table !== opening || call.extent.origin !== input.file)
    return 'the iterations are not its rows';
  let total: number | undefined;
  if (needsTotal(setup, { opening, total }) || deliveries.some(({ format }) => format === 'npy')) {
    total = await stream.count();
    if (total === undefined) return 'the number of rows is needed first, and a pipe can be read only once';
  }
  const roles = findRoles(setup, { opening, total });
  if (typeof roles === 'string') return roles;
  const routing = findRoutes(setup, roles, { opening, total });
  if (typeof routing === 'string') return routing;
  const areKept = routing.tables.some(({ plan }) => !isText(plan.format));
  const contents = () => stream.contents({ areKept, most: spread?.rows });
  return { roles, routing, input: stream.plan(areKept), total, contents, bytes: input.size };
}

/** `filesWith` gives all the data files, with this one in its place. Gives the reason, if the table must be loaded. */
export async function runStream(
  order: Order,
  stream: TableStream,
  name: string | undefined,
  filesWith: (data: DataFile) => DataFile[],
  spread: Spread | undefined,
): Promise<Summary | string> {
  const obstacle = flagObstacle(order);
  if (obstacle) return obstacle;
  const { file } = stream.input;
  let canStartAgain = true;
  try {
    const setup = setUp(order, filesWith({ name, file, kind: 'table', table: stream.opening }));
    const cut = await cutStream(setup, stream, spread);
    if (typeof cut === 'string') return cut;
    canStartAgain = cut.routing.routes.every(
      ({ kind, delivery: { file } }) => kind === 'gathered' || (file !== STDOUT && !isDevice(file)),
    );
    return await runPieces(setup, cut, spread);
  } catch (error) {
    const examined = error instanceof Surprise && canStartAgain ? await stream.examined() : undefined;
    if (!examined) throw error;
    note(file, 'its first rows did not settle how to read it, so all were looked through first');
    return runStream(order, examined, name, filesWith, spread);
  }
}
