/** Concurrent term rewriting, a vertex in each cell. */
import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { construct } from '../../../rules/terms/core/construct.js';
import type { Node, Term } from '../../../rules/terms/core/node.js';
import { code, Source } from '../../../rules/terms/core/source.js';
import type { Theory } from '../../../rules/terms/core/theory.js';
import { subterms } from '../../../rules/terms/core/walk.js';
import { type Loaded, loadTheory, type SourceOptions, sourceOf } from '../../../rules/terms/load.js';
import type { Command } from '../../../rules/terms/maude/commands.js';
import { readRec } from '../../../rules/terms/rec/read.js';
import { whole } from '../../checks.js';
import { checkRoom } from '../compile/graph/compile.js';
import { Constants } from '../compile/terms/constants.js';
import { termProgram } from '../compile/terms/generate.js';
import { cellsOn, Heap } from '../compile/terms/heap.js';
import { bucketsIn } from '../compile/terms/objects.js';
import { type Goal, type Start, Translation } from '../compile/terms/translate.js';
import { SCOPE } from '../compile/terms/vocabulary.js';
import { compactCount } from '../hardware/config.js';
import { CELLS } from '../hardware/geometry.js';
import { Host, type HostOptions } from '../host.js';
import { assemble } from '../isa/assembler.js';
import { type Outcome, outcomeOf } from './outcome.js';

export interface TermOutcome<Result> extends Outcome<Result> {
  /** How often the cells ran out and the garbage was reclaimed. */
  readonly collections: number;
  /** Which of a file's commands were left out, and why. */
  readonly notes: readonly string[];
}

const USUAL_NODES = 4;

/** The objects and the messages that are left, as one configuration. */
function gather(heap: Heap, { vocabulary: { configuration } }: Translation, hasObjects: boolean): Node[] {
  const results = heap.read();
  if (!configuration || !hasObjects) return results;
  const objects = heap.readObjects();
  const names = new Set<string>();
  const twice = objects.map(({ children }) => String(children[0])).find((name) => names.size === names.add(name).size);
  if (twice !== undefined) throw new Diagnostic(`two objects have the name ${code(twice)}`, { hint: SCOPE });
  const { union } = configuration;
  const holder = [...subterms(...results, ...objects)].find(
    ({ symbol, children }) => symbol !== union && children.some(({ least }) => least.kind === union.kind),
  );
  if (holder)
    throw new Diagnostic(`a configuration is left inside ${code(holder.op)}, where rules do not reach it`, {
      hint: SCOPE,
    });
  return [construct(union, [...results, ...objects])];
}

/** Terms go together while they fill no more than half the cells. Configurations would share the table of objects. */
function turnsOf(starts: readonly Start[], cells: number): Start[][] {
  const turns: Start[][] = [];
  let room = 0;
  for (const start of starts) {
    if (start.hasObjects || start.size > room) {
      turns.push([]);
      room = start.hasObjects ? 0 : cells / 2;
    }
    turns[turns.length - 1].push(start);
    room -= start.size;
  }
  return turns;
}

function run(translation: Translation, options: HostOptions): TermOutcome<Term[]> {
  const { nodes } = Host.check(options, USUAL_NODES);
  const { system, starts } = translation;
  const cells = cellsOn(nodes);
  const largest = starts.reduce((most, { size }) => Math.max(most, size), 0);
  const constants = new Constants(system, CELLS * (1 - largest / cells));
  const { text, faults } = termProgram(system, constants, bucketsIn(cells));
  const programs = new Array(nodes).fill(assemble(text, { file: 'the compiled rules' }));
  const host = new Host({ ...options, nodes }, []);
  return host.use((cluster) => {
    let collections = 0;
    const take = (turn: readonly Start[]): Node[] => {
      const heap = new Heap(cluster, translation, constants);
      const [{ hasObjects }] = turn;
      heap.write(
        turn.map(({ shape }) => shape),
        hasObjects,
      );
      host.load(programs);
      host.finish();
      collections += heap.collections;
      const cycle = cluster.cycle.toLocaleString('en-US');
      if (heap.fault)
        throw new Diagnostic(`the machine stopped at cycle ${cycle}: ${faults[heap.fault - 1]}`, { hint: SCOPE });
      if (!heap.isFull) return gather(heap, translation, hasObjects);
      if (turn.length === 1) throw heap.noRoom(`the term, as it stands at cycle ${cycle},`);
      return [turn.slice(0, turn.length >> 1), turn.slice(turn.length >> 1)].flatMap(take);
    };
    const result = turnsOf(starts, cells).flatMap(take);
    return { ...outcomeOf(result, cluster, text), collections, notes: [] };
  });
}

const goalsOf = (terms: readonly Node[]): Goal[] => terms.map((term) => ({ term, usesRules: true }));

export const reduceIn = (theory: Theory, terms: readonly Node[], options: HostOptions): TermOutcome<Term[]> =>
  run(new Translation(theory, goalsOf(terms)), options);

/** Why a command cannot be had by applying rules until none is left, if it can't. */
function obstacleTo({ verb, bounds, sentence: { arrow } }: Command): string | undefined {
  if (verb === 'search' && arrow !== '=>!') return `a search by ${arrow} looks at many states`;
  const steps = bounds[verb === 'search' ? 1 : 0];
  return steps === undefined ? undefined : `the cells cannot stop after ${count(steps, 'step')}`;
}

/** Rewrites some terms, or else the file's own. Where rules apply, the commands that cannot run are left out. */
export function rewriteIn(loaded: Loaded, texts: readonly string[] | undefined, options: HostOptions) {
  const { theory, commands = [] } = loaded;
  const terms = texts?.map((text) => theory.parse(text)) ?? loaded.terms;
  if (terms.length === 0)
    throw new Diagnostic('there is no term to rewrite', { hint: 'Put one in the file, or give it beside the file.' });
  if (texts || commands.length === 0) return reduceIn(theory, terms, options);
  const goals = commands.map(({ verb }, k) => ({ term: terms[k], usesRules: verb !== 'reduce' }));
  const all = new Translation(theory, goals);
  const obstacles = commands.map((command) => (all.hasRules ? obstacleTo(command) : undefined));
  const notes = obstacles.flatMap((obstacle, k) =>
    obstacle ? `${code(String(terms[k]))} is left out: ${obstacle}` : [],
  );
  if (notes.length === 0) return run(all, options);
  const others = goals.filter((_, k) => !obstacles[k]);
  if (others.length > 0) return { ...run(new Translation(theory, others), options), notes };
  throw new Diagnostic(`no command of the module ${theory.name} can run: ${obstacles[0]}`, {
    hint: 'The machine follows one path, until no rule applies. Give it a term (--term), or use `lanewise rewrite`.',
  });
}

export interface RewriteOptions extends HostOptions, SourceOptions {
  /** The default is a REC file's EVAL terms, or those of a Maude file's commands. */
  readonly terms?: readonly string[] | undefined;
}

/** Compiles a REC or Maude text, and rewrites some terms until no equation or rule applies. */
export function rewrite(text: string, { file, read, terms, ...options }: RewriteOptions = {}): TermOutcome<Term[]> {
  return rewriteIn(loadTheory(...sourceOf(text, { file, read })), terms, options);
}

const FIBONACCI = `REC-SPEC Fibonacci
SORTS Nat
CONS
  zero : -> Nat
  s : Nat -> Nat
OPNS
  plus : Nat Nat -> Nat
  fib : Nat -> Nat
VARS M N : Nat
RULES
  plus(M, zero) -> M
  plus(M, s(N)) -> s(plus(M, N))
  fib(zero) -> zero
  fib(s(zero)) -> s(zero)
  fib(s(s(N))) -> plus(fib(s(N)), fib(N))
END-SPEC`;

/** All the calls are unfolded at once, so the cells that are live at the peak are a few times the result. */
const CELLS_FOR_A_UNIT = 6;

/** Computes a Fibonacci number in unary, by the doubly recursive rules. */
export function fibonacci(n: number, options: HostOptions = {}): TermOutcome<number> {
  whole('n', n, 0, 100);
  const { theory } = readRec(new Source(FIBONACCI, undefined), undefined);
  const size = ((1 + Math.sqrt(5)) / 2) ** n / Math.sqrt(5);
  const { nodes } = Host.check(options, compactCount((CELLS_FOR_A_UNIT * size) / CELLS));
  checkRoom(Math.round(size) + 1, nodes, `fib(${n})`);
  const outcome = reduceIn(theory, [theory.parse(`fib(${'s('.repeat(n)}zero${')'.repeat(n)})`)], { ...options, nodes });
  let result = 0;
  for (let rest = outcome.result[0]; rest.args.length > 0; rest = rest.args[0]) result++;
  return { ...outcome, result };
}
