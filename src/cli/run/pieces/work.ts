/** Turns a job's pieces into parts. It needs nothing but the kernel's file. */
import { createHash } from 'node:crypto';
import { ELEMENTS, type Element, type TypedArray } from '../../../compiler/middle/ir/elements.js';
import type { Outcome } from '../../../compiler/middle/plan.js';
import { Diagnostic } from '../../../diagnostic.js';
import { preload, writerFor } from '../../../formats/table/formats.js';
import { readCsvPiece } from '../../../formats/table/piece.js';
import { gapNote, totalsNote } from '../../../formats/table/read.js';
import { type Column, Surprise } from '../../../formats/table/table.js';
import { checkColumns } from '../../../formats/table/write.js';
import type { Engine } from '../../../kernel/kernel.js';
import { pieceEngine, termsOf } from '../../../kernel/pieces.js';
import { checkHeld, sharedOf } from '../arrays.js';
import { loadKernel } from '../load.js';
import { argumentsFor } from '../parameters.js';
import { columnsOf } from '../table-plan.js';
import { buffersOf, release } from './buffers.js';
import {
  type Argument,
  type Fault,
  type Job,
  type Part,
  type Piece,
  RETURNED,
  VERSION,
  type Yield,
} from './protocol.js';

export type Work = (piece: Piece) => Promise<Part>;

const elementNamed = (name: string) => ELEMENTS.get(name) as Element;

async function readPiece({ input }: Job, { text, groups = [], first, rows }: Piece) {
  if (input?.format === 'csv' && text) {
    const { grid, columns } = readCsvPiece(input, { ...text, rows });
    return {
      columns,
      scratch: grid.starts,
      notes: () => ({ gap: gapNote(grid), totals: totalsNote(grid), others: [] }),
    };
  }
  if (input?.format !== 'parquet') return { columns: [], notes: () => ({ others: [] }) };
  const { parquetTable } = await import('../../../formats/parquet/read.js');
  const { columns, notes } = parquetTable(input.schema, groups, { ...input.options, file: input.file, first });
  return { columns, notes: () => ({ others: [...notes] }) };
}

function faultOf(error: unknown, { first }: Piece): Fault {
  if (error instanceof Diagnostic)
    return { text: error.text, details: error.details, isSurprise: error instanceof Surprise };
  const position = /(?<= is out of range at (?:i|x = \d+, y) = )\d+/;
  if (!(error instanceof RangeError && position.test(error.message))) throw error;
  return {
    text: error.message.replace(position, (local) => `${first + Number(local)}`),
    details: {},
    isSurprise: false,
  };
}

export class Worker {
  /** What the job's digest must be. */
  readonly digest: string;
  private readonly engine: Engine;
  private readonly outcome: Outcome;
  private readonly wholeLengths = new WeakMap<object, number>();
  private readonly constants: readonly unknown[];

  constructor(
    kernel: Engine,
    private readonly job: Job,
    threads: number | undefined,
  ) {
    this.engine = pieceEngine(kernel, threads, (array) => this.wholeLengths.get(array as object));
    this.outcome = job.returns === undefined ? 'run' : elementNamed(job.returns);
    this.constants = job.arguments.map(({ role }) => {
      if (role.kind !== 'constant' || typeof role.value !== 'object') return role.kind === 'constant' && role.value;
      return sharedOf(elementNamed(role.value[Symbol.toStringTag]), role.value);
    });
    const nothing = { index: 0, first: 0, rows: 0, share: undefined };
    const { values } = this.engine.prepare(
      this.outcome,
      this.sizeOf(nothing),
      this.argumentsOf(this.valuesFor(nothing), 0),
    );
    const hash = createHash('sha256').update(String(kernel.fn).replace(/\r\n?/g, '\n'));
    for (const value of values) {
      if (ArrayBuffer.isView(value)) hash.update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      else if (typeof value !== 'object') hash.update(`${String(value).replace(/\r\n?/g, '\n')};`);
      else if (Array.isArray(value)) hash.update(`${value.filter((item) => typeof item !== 'object')};`);
    }
    this.digest = hash.digest('hex');
  }

  private sizeOf({ rows }: Piece): number | number[] {
    return this.engine.definition.dimensions === 1 ? rows : [this.job.width, rows];
  }

  private argumentsOf(values: readonly unknown[], first: number): unknown[] {
    const { definition } = this.engine;
    const args = argumentsFor(definition, this.job.arguments, (_, place) => values[place]);
    args[definition.source.node.params.length - definition.dimensions] = first;
    return args;
  }

  private valuesFor({ rows, first, slices }: Piece, columns?: readonly Column[]): unknown[] {
    return this.job.arguments.map(({ name, role }: Argument, place) => {
      if (role.kind === 'constant') return this.constants[place];
      const element = elementNamed(role.element);
      if (role.kind === 'tally') return new element.create(role.length).fill(role.combine === 'and' ? -1 : 0);
      const numbers = role.column && columns?.[role.column.index].numbers();
      const array = numbers && element.name === 'Float64Array' ? numbers : new element.create(rows * role.stride);
      if (array !== numbers) array.set(numbers ?? slices?.[place] ?? []);
      if (numbers && role.column) checkHeld(array, numbers, name, role.column.origin, first);
      this.wholeLengths.set(array, role.length);
      return array;
    });
  }

  private async yieldOf(piece: Piece): Promise<Yield> {
    const { job } = this;
    const { columns, scratch, notes } = await readPiece(job, piece);
    const values = this.valuesFor(piece, columns);
    const returned = await this.engine.later(
      this.outcome,
      this.sizeOf(piece),
      this.argumentsOf(values, piece.first),
      {},
    );
    const resultAt = (place: number) => (place === RETURNED ? returned : values[place]) as TypedArray;
    const tables = [];
    for (const { plan, results, rows } of job.tables) {
      const written = columnsOf(plan, columns, results.map(resultAt));
      checkColumns(written);
      tables.push([...(await writerFor(plan.format, plan.dialect)).encode(written, piece.first * rows)]);
    }
    const terms = job.reduction && termsOf(job.reduction, returned as Float64Array, piece.first * job.width);
    const outcome = { tables, arrays: job.arrays.map(resultAt), terms, notes: notes() };
    const kept = buffersOf([outcome.arrays, this.constants]);
    release(buffersOf([scratch, values, returned]).filter((buffer) => !kept.includes(buffer)));
    return outcome;
  }

  readonly work: Work = async (piece) => {
    const { index, first, rows, share } = piece;
    const outcome = await this.yieldOf(piece).catch((error) => ({ fault: faultOf(error, piece) }));
    return { index, first, rows, share, ...outcome };
  };
}

/** Refuses a kernel that is not the one that the job was made with. Make one call of the result at a time. */
export async function openJob(
  file: string,
  job: Job,
  { threads }: { readonly threads?: number | undefined } = {},
): Promise<Work> {
  if (job.version !== VERSION)
    throw new Diagnostic('the job was made by another release of lanewise', {
      file,
      hint: 'Use one release on every machine.',
    });
  await preload([job.input?.format, ...job.tables.map(({ plan }) => plan.format)]);
  const worker = new Worker(await loadKernel(file, { threads }), job, threads);
  if (worker.digest === job.digest) return worker.work;
  throw new Diagnostic('this kernel, or a value that it captures, differs from the one that the run was started with', {
    file,
    hint: 'Use the same file on every machine, and let nothing in it depend on chance, the time or the machine.',
  });
}
