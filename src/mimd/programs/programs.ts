import { typedArrayName } from '../../compiler/middle/ir/elements.js';
import { checkNames, describe } from '../../kernel/options.js';
import { isIdentifier, MAX_TEXT, readBody } from '../code/body.js';
import { FormulaReader } from '../code/formula.js';
import { Listing } from '../code/listing.js';
import { type CommonOptions, settingsOf } from '../options.js';
import { runAll } from './all.js';
import { runEach } from './each.js';
import type { Evaluation, Stop } from './stops.js';
import { type Column, tableOf } from './table.js';

export interface ProgramOptions<Name extends string = string> extends CommonOptions {
  /** The names by which the programs know their inputs. */
  readonly inputs?: readonly Name[] | undefined;
}

type Inputs<Name extends string> = Readonly<Record<Name, Column>>;

/**
 * Programs that are ready to run. One that runs out of steps, or uses an index outside a local array, gives NaN for
 * that row and is listed in `stopped`. The other results are unaffected.
 */
export interface Programs<Name extends string = string> {
  readonly length: number;
  /** The programs that the latest call stopped, in order. */
  readonly stopped: readonly Stop[];
  /** Program k on row k. There must be at least as many rows as programs. */
  each(inputs: Inputs<Name>): Float64Array;
  /** Every program on every row. The result of program k on row r is at `k * rows + r`. */
  all(inputs: Inputs<Name>, options?: { readonly into?: Float64Array | undefined }): Float64Array;
  /** For each program, the sum over the rows of its squared or absolute distance from the target. */
  errors(inputs: Inputs<Name>, target: Column, options?: { readonly loss?: 'squared' | 'absolute' }): Float64Array;
}

const MAX_INPUTS = 4096;
/** A guess, which sizes the listing. */
const CHARACTERS_PER_INSTRUCTION = 6;

function checkInputs(inputs: unknown): void {
  if (!Array.isArray(inputs))
    throw new TypeError(`\`inputs\` must be a list of names, as in ['x', 'y'], not ${describe(inputs)}`);
  if (inputs.length > MAX_INPUTS) throw new RangeError(`programs have at most ${MAX_INPUTS} inputs`);
  for (const [k, name] of inputs.entries()) {
    if (typeof name !== 'string' || !isIdentifier(name))
      throw new TypeError(`an input's name must be a JavaScript identifier, not ${describe(name)}`);
    if (inputs.indexOf(name) < k) throw new TypeError(`the input \`${name}\` is listed twice`);
  }
}

function checkTarget(into: Float64Array, count: number, rows: number): void {
  if (typedArrayName(into) !== 'Float64Array')
    throw new TypeError(`\`into\` must be a Float64Array, not ${describe(into)}`);
  if (into.length !== count * rows)
    throw new RangeError(
      `\`into\` has ${into.length} elements, but ${count} programs on ${rows} rows give ${count * rows}`,
    );
}

/** V8 drops a class's optimised code when its last instance is collected, so one small reader is kept for good. */
const specimens: FormulaReader[] = [];

function read(texts: readonly string[], inputs: readonly string[]): Listing {
  let characters = 0;
  for (let k = 0; k < texts.length; k++) {
    if (typeof texts[k] !== 'string') throw new TypeError(`program ${k} must be a string, not ${describe(texts[k])}`);
    characters += Math.min(texts[k].length, MAX_TEXT);
  }
  specimens[0] ??= new FormulaReader(new Listing(0), []);
  const listing = new Listing(texts.length, texts.length + Math.ceil(characters / CHARACTERS_PER_INSTRUCTION));
  const reader = new FormulaReader(listing, inputs);
  // The front end is slow, and a crowd of agents may have only a few programs among them.
  const bodies = new Map<string, number>();
  for (const text of texts) {
    if (text.length <= MAX_TEXT && reader.read(text)) continue;
    const earlier = bodies.get(text);
    if (earlier === undefined) readBody(text, inputs, listing);
    else listing.repeat(earlier);
    bodies.set(text, listing.count - 1);
  }
  return listing;
}

/**
 * Compiles programs from their text, which is never evaluated as JavaScript. Each is an expression or a function body
 * in the kernel language. A faulty one throws an error that names it and the column, and has its number as `program`.
 */
export function programs<const Name extends string = never>(
  texts: readonly string[],
  options: ProgramOptions<Name> = {},
): Programs<Name> {
  if (!Array.isArray(texts)) throw new TypeError(`programs() takes a list of texts first, not ${describe(texts)}`);
  checkNames(options, 'programs()', ['inputs', 'steps', 'threads', 'backend']);
  checkInputs(options.inputs ?? []);
  const names = [...(options.inputs ?? [])];
  const settings = settingsOf(options);
  const listing = read(texts, names);

  let stopped: readonly Stop[] = [];
  const noted = (evaluation: Evaluation) => {
    stopped = evaluation.stopped;
    return evaluation.results;
  };
  return {
    length: listing.count,
    get stopped() {
      return stopped;
    },
    each(inputs = {} as Inputs<Name>) {
      const { columns, rows = listing.count } = tableOf(names, inputs);
      if (rows >= listing.count) return noted(runEach(listing, settings, columns));
      throw new RangeError(
        `each() needs one row for each of the ${listing.count} programs, but the inputs have ${rows}\n` +
          'To run every program on every row, call all().',
      );
    },
    all(inputs = {} as Inputs<Name>, choices = {}) {
      checkNames(choices, 'all()', ['into']);
      const { columns, rows = 1 } = tableOf(names, inputs);
      if (choices.into !== undefined) checkTarget(choices.into, listing.count, rows);
      return noted(runAll(listing, settings, columns, rows, 'keep', choices.into));
    },
    errors(inputs, target, choices = {}) {
      checkNames(choices, 'errors()', ['loss']);
      const { loss = 'squared' } = choices;
      if (loss !== 'squared' && loss !== 'absolute')
        throw new TypeError(`\`loss\` must be 'squared' or 'absolute', not ${describe(loss)}`);
      const { columns, rows = 1 } = tableOf(names, inputs, ['the target', target]);
      return noted(runAll(listing, settings, columns, rows, loss));
    },
  };
}
