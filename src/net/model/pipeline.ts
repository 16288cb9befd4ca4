/** Pipelines and farms. They are ordinary nets, which mean what they would if a user had written them with `op`. */
import { checkOptions, checkValue, FUNCTION, isObject, NAME, type Rule, whole } from '../options.js';
import { EOF } from '../values/tags.js';
import { type Net, net } from './net.js';
import {
  type Definition,
  define,
  forward,
  type Instruction,
  inEffect,
  type Operand,
  RETRYING,
  type Retrying,
} from './operations.js';
import { input, output, type Side, state, type Untyped } from './states.js';

/** A net from the input `items` to the output `results`, which can also be a part of a larger one. */
export interface Stage<In = Untyped, Out = Untyped> extends Net {
  /** Its instructions, taking items from one state and giving results to another. `name` begins its states' names. */
  between(from: Side<In | typeof EOF, never>, to: Side<unknown, Out>, name: string): Instruction[];
  /** Never there. It lets the types of a pipeline's stages be checked against each other. */
  readonly maps?: (item: In) => Out;
}

type Work<In, Out> = (item: In) => Out | PromiseLike<Out>;
type Part<In, Out> = Work<In, Out> | Stage<In, Out>;
type Code = Definition['code'];
type Between = (from: Side, to: Side, name: string) => Instruction[];

const DEFAULT_WORKERS = 16;
const TAKE = 'read write grant';
const GIVE = 'write grant';
const OFFER = 'write grant reserve';

const PART: Rule = [
  (value) => typeof value === 'function' || (isObject(value) && 'between' in value),
  'a function, a farm or a pipeline',
];

function stageOf(between: Between, name: string): Stage {
  return { ...net(between(input('items', { eof: true }).right, output('results').left, name)), between };
}

/** Empties the state and lets go of it, so that the stage before can start on its next item. */
export function take(from: Operand): unknown {
  const item = from.value;
  from.value = undefined;
  from.grant();
  return item;
}

export function give(to: Operand, result: unknown): void {
  to.value = result;
  to.grant();
}

function apply(work: Work<Untyped, unknown>, item: unknown, to: Operand): PromiseLike<void> | undefined {
  const result = item === EOF ? EOF : work(item);
  const isPromise = typeof result === 'object' && typeof (result as PromiseLike<unknown> | null)?.then === 'function';
  if (isPromise) return Promise.resolve(result).then((value) => give(to, value));
  give(to, result);
  return undefined;
}

/** One item at a time, in order. With two sides at either end, two instructions take the items in turn. */
function serial(
  work: Work<Untyped, unknown>,
  sources: Side[],
  targets: Side[],
  name: string,
  policy?: Retrying,
): Instruction[] {
  const label = work.name || name;
  if (sources.length === 1 && targets.length === 1) {
    const code: Code = (item, result) => apply(work, take(item), result);
    return [define(label, [TAKE, GIVE], { code, takes: 0, policy })(sources[0], targets[0])];
  }
  const turn = state(`${name}.turn`);
  const code: Code = (item, result, token) => {
    const waiting = apply(work, take(item), result);
    return waiting ? waiting.then(() => token.grant()) : token.grant();
  };
  const inTurn = define(label, [TAKE, GIVE, GIVE], { code, takes: 0, policy });
  return [turn.left, turn.right].map((side, k) =>
    inTurn(sources[k % sources.length], targets[k % targets.length], side),
  );
}

/** Passes each item through the stages in turn. The stages work at the same time, each on one item, in order. */
export function pipeline<A = Untyped, B = Untyped>(a: Part<A, B>): Stage<A, B>;
export function pipeline<A = Untyped, B = Untyped, C = Untyped>(a: Part<A, B>, b: Part<B, C>): Stage<A, C>;
export function pipeline<A = Untyped, B = Untyped, C = Untyped, D = Untyped>(
  a: Part<A, B>,
  b: Part<B, C>,
  c: Part<C, D>,
): Stage<A, D>;
export function pipeline<A = Untyped, B = Untyped, C = Untyped, D = Untyped, E = Untyped>(
  a: Part<A, B>,
  b: Part<B, C>,
  c: Part<C, D>,
  d: Part<D, E>,
): Stage<A, E>;
export function pipeline<A = Untyped, B = Untyped, C = Untyped, D = Untyped, E = Untyped>(
  a: Part<A, B>,
  b: Part<B, C>,
  c: Part<C, D>,
  d: Part<D, E>,
  e: Part<E, Untyped>,
  ...more: Part<Untyped, Untyped>[]
): Stage<A>;
/** A list of stages whose length is not known. */
export function pipeline<const Parts extends Part<Untyped, Untyped>[]>(
  ...parts: number extends Parts['length'] ? Parts : never
): Stage;
export function pipeline(...parts: unknown[]): Stage {
  if (parts.length === 0) throw new TypeError('a pipeline needs at least one stage');
  for (const [k, part] of parts.entries()) checkValue(part, `stage ${k + 1} of a pipeline`, PART);
  const stages = parts as Part<unknown, unknown>[];
  return stageOf((from, to, name) => {
    // With one state between them, two functions would go in lockstep, and every delay of either would hold up both.
    const links = stages.slice(1).map((next, k) => {
      const lanes = typeof stages[k] === 'function' && typeof next === 'function' ? ['even', 'odd'] : ['out'];
      return lanes.map((lane) => state(`${name}${k + 1}.${lane}`));
    });
    return stages.flatMap((stage, k) => {
      const sources = links[k - 1]?.map(({ right }) => right) ?? [from];
      const targets = links[k]?.map(({ left }) => left) ?? [to];
      if (typeof stage === 'function') return serial(stage, sources, targets, `${name}${k + 1}`);
      return stage.between(sources[0], targets[0], `${name}${k + 1}.`);
    });
  }, 'stage');
}

/** A token that goes round `size` instructions. Each takes it by the first side and passes it on by the second. */
function ring(name: string, size: number): Side[][] {
  if (size === 1) return [[]];
  const turns = Array.from({ length: size }, (_, k) => state(`${name}${k + 1}`));
  // All states start on the left, so the first turn is the only one that counts as present there.
  const present = (k: number) => (k === 0 ? turns[k].left : turns[k].right);
  const absent = (k: number) => (k === 0 ? turns[k].right : turns[k].left);
  return turns.map((_, k) => [present(k), absent((k + 1) % size)]);
}

/** The same code, for an instruction whose first two operands are its places in a ring. */
const inRing =
  (code: Code): Code =>
  (turn, nextTurn, from, to, aside) => {
    turn.grant();
    nextTurn.grant();
    return code(from, to, aside);
  };

export const pass: Code = (from, to) => {
  forward(from, to);
  from.value = undefined;
  from.grant();
  to.grant();
};

/** What a worker hands on where items may be set aside. */
type Verdict = { readonly result: unknown } | { readonly item: unknown; readonly error: unknown };

function judged(work: Work<Untyped, unknown>): Work<unknown, Verdict> {
  return async (item) => ({ result: await work(item) });
}

const sort: Code = (from, to, aside) => {
  const verdict = take(from) as Verdict | typeof EOF;
  if (verdict === EOF) for (const target of [to, aside]) give(target, EOF);
  else if ('result' in verdict) {
    give(to, verdict.result);
    aside.reserve();
  } else {
    give(aside, verdict);
    to.reserve();
  }
};

export interface FarmOptions extends Retrying {
  /** How many items may be under way at once. The default is 16. */
  readonly workers?: number | undefined;
  /** The name of an output. An item that fails goes there as `{ item, error }`, has no result, and ends nothing. */
  readonly setAside?: string | undefined;
}

/**
 * Works on up to `workers` items at once, and gives the results in the order of the items. A worker is an instruction,
 * not a thread: any thread or machine that is free fires it.
 */
export function farm<In = Untyped, Out = Untyped>(work: Work<In, Out>, options: FarmOptions = {}): Stage<In, Out> {
  checkValue(work, 'the work of a farm', FUNCTION);
  checkOptions(options, 'farm()', { workers: whole(1, 100_000), ...RETRYING, setAside: NAME });
  const { workers = DEFAULT_WORKERS, setAside, ...retrying } = options;
  if (workers === 1 && !setAside)
    return stageOf((from, to, name) => serial(work, [from], [to], name, inEffect(retrying)), 'farm');

  const [tokens, inTurn] = workers === 1 ? [[], (code: Code) => code] : [['grant', 'grant'], inRing];
  const task = setAside ? judged(work) : work;
  const recover = (error: unknown, ...operands: Operand[]) =>
    inTurn((from, to) => give(to, { item: take(from), error } satisfies Verdict))(...operands);
  return stageOf((from, to, name) => {
    const prefix = name.endsWith('.') ? name : `${name}.`;
    const worker = define(work.name || `${prefix}work`, [...tokens, TAKE, GIVE], {
      code: inTurn((item, result) => apply(task, take(item), result)),
      takes: tokens.length,
      policy: inEffect({ ...retrying, recover: setAside ? recover : undefined }),
    });
    const targets = setAside ? [to, output(setAside).left] : [to];
    const collect = define(`${prefix}collect`, [...tokens, TAKE, ...(setAside ? [OFFER, OFFER] : [GIVE])], {
      code: inTurn(setAside ? sort : pass),
      isPlumbing: true,
    });
    const collecting = ring(`${prefix}collecting`, workers);
    return ring(`${prefix}dealing`, workers).flatMap((turns, k) => {
      const done = state(`${prefix}done${k + 1}`);
      return [worker(...turns, from, done.left), collect(...collecting[k], done.right, ...targets)];
    });
  }, 'farm');
}
