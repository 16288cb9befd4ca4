import { parseFunction, textOfFunction } from '../../compiler/front/source.js';
import { readUses } from '../../compiler/front/uses.js';
import { checkNames, checkOptions, describe, type KernelOptions } from '../../kernel/options.js';
import { Bank, sizeOf } from '../bank.js';
import { Listing } from '../code/listing.js';
import { type CommonOptions, type Settings, settingsOf } from '../options.js';
import { type Call, compile, type Program, type Request } from './compile.js';
import { LAYOUTS, type Layout, type Machine } from './machine.js';
import { report, type Wait } from './report.js';
import { Scheduler } from './scheduler.js';

export interface ProcessorOptions extends CommonOptions, Pick<KernelOptions, 'uses'> {
  /** How the elements of shared arrays are dealt out to the processors. The default is `'blocked'`. */
  readonly layout?: Layout | undefined;
}

export interface Outcome {
  /** `'steps'` if any processor ran out of them, and otherwise `'deadlock'` if any is left waiting. */
  readonly ending: 'finished' | 'deadlock' | 'steps';
  /** What each processor returned, or NaN. */
  readonly results: Float64Array;
  readonly waiting: readonly Wait[];
  /** The processors that ran out of steps. */
  readonly stopped: readonly number[];
  /** The ending in words, with who waits on whom. */
  readonly report: string;
  readonly rounds: number;
  readonly messages: number;
  /** Accesses to elements of shared arrays that lie with another processor. */
  readonly remoteAccesses: number;
}

export interface Processors<Args extends unknown[] = unknown[]> {
  /**
   * Runs until no processor can go on. Typed arrays among the arguments are the shared memory. Throws if a function is
   * outside the kernel language, and throws a RangeError for an index or a processor that does not exist.
   */
  run(count: number, ...args: Args): Outcome;
}

type Processor<Args extends unknown[]> = (self: number, machine: Machine, ...args: Args) => unknown;

const MAX_COUNT = 2 ** 24;

/** Functions with the same text are the same program, as a kernel sees nothing of a function but its text. */
function distinct(functions: readonly unknown[]): { programs: Program[]; numbers: number[] } {
  const known = new Map<unknown, number>();
  const programs: Program[] = [];
  const numbers = Array.from(functions, (fn, position) => {
    if (typeof fn !== 'function') throw new TypeError(`a processor runs a function, not ${describe(fn)}`);
    let number = known.get(fn);
    if (number !== undefined) return number;
    const text = textOfFunction(fn);
    const name = functions.length > 1 ? `the program of processor ${position}` : "the processors' program";
    number = known.get(text) ?? programs.push({ fn, source: { ...parseFunction(text), helper: name } }) - 1;
    known.set(fn, number).set(text, number);
    return number;
  });
  return { programs, numbers };
}

function run(programs: readonly Program[], numbers: readonly number[], call: Call, settings: Settings): Outcome {
  const { count } = call;
  const listing = new Listing(programs.length);
  const requests: (Request | undefined)[] = [];
  for (const program of programs) compile(program, call, listing, requests);
  let bytes = 0;
  for (let self = 0; self < count; self++) bytes += sizeOf(listing, numbers[self % numbers.length]);
  const bank = new Bank(listing, settings, count, bytes);
  try {
    const homes = new Int32Array(count);
    for (let self = 0; self < count; self++) homes[self] = bank.add(numbers[self % numbers.length]);
    const scheduler = new Scheduler(bank, homes, requests, call.layout);
    scheduler.run();
    const { results, rounds, messages, remoteAccesses } = scheduler;
    const [waiting, stopped] = [scheduler.waits(), scheduler.stopped.sort((a, b) => a - b)];
    const ending = stopped.length > 0 ? 'steps' : waiting.length > 0 ? 'deadlock' : 'finished';
    return {
      ending,
      results,
      waiting,
      stopped,
      report: report(count, waiting, stopped),
      rounds,
      messages,
      remoteAccesses,
    };
  } finally {
    bank.release();
  }
}

/**
 * Makes virtual processors of a function in the kernel language. Given a list of functions, processor k runs the one
 * at k, and the list repeats if it is short.
 */
export function processors<Args extends unknown[]>(
  program: Processor<Args> | readonly Processor<Args>[],
  options: ProcessorOptions = {},
): Processors<Args> {
  checkNames(options, 'processors()', ['uses', 'layout', 'steps', 'threads', 'backend']);
  const { uses, layout = 'blocked' } = options;
  checkOptions({ uses });
  if (!Object.hasOwn(LAYOUTS, layout))
    throw new TypeError(`\`layout\` must be 'blocked' or 'interleaved', not ${describe(layout)}`);
  const settings = settingsOf(options);
  const usedNames = uses ? readUses(parseFunction(textOfFunction(uses), undefined, 'uses')) : [];
  const { programs, numbers } = distinct(Array.isArray(program) ? program : [program]);
  if (programs.length === 0) throw new TypeError('processors() needs at least one function');
  return {
    run(count, ...args) {
      if (!Number.isInteger(count) || count < 0 || count > MAX_COUNT) {
        const text = `the number of processors comes first, and must be a whole number from 0 to ${MAX_COUNT}, not ${describe(count)}`;
        throw typeof count === 'number' ? new RangeError(text) : new TypeError(text);
      }
      return run(programs, numbers, { count, args, usedNames, uses: uses?.() ?? [], layout }, settings);
    },
  };
}
