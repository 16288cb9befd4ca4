/** Concurrent term rewriting, a vertex in each cell. */
import { Diagnostic } from '../../../diagnostic.js';
import { construct } from '../../../rules/terms/core/construct.js';
import type { Node, Term } from '../../../rules/terms/core/node.js';
import { code, Source } from '../../../rules/terms/core/source.js';
import type { Theory } from '../../../rules/terms/core/theory.js';
import { subterms } from '../../../rules/terms/core/walk.js';
import { type Loaded, loadTheory, type SourceOptions, sourceOf } from '../../../rules/terms/load.js';
import { readRec } from '../../../rules/terms/rec/read.js';
import { whole } from '../../checks.js';
import { checkRoom } from '../compile/graph/compile.js';
import { termProgram } from '../compile/terms/generate.js';
import { cellsOn, Heap } from '../compile/terms/heap.js';
import { bucketsIn } from '../compile/terms/objects.js';
import { Translation } from '../compile/terms/translate.js';
import { SCOPE } from '../compile/terms/vocabulary.js';
import { compactCount } from '../hardware/config.js';
import { CELLS } from '../hardware/geometry.js';
import { Host, type HostOptions } from '../host.js';
import { assemble } from '../isa/assembler.js';
import { type Outcome, outcomeOf } from './outcome.js';

export interface TermOutcome<Result> extends Outcome<Result> {
  /** How often the cells ran out and the garbage was reclaimed. */
  readonly collections: number;
}

const USUAL_NODES = 4;

/** The objects and the messages that are left, as one configuration. */
function gather(
  heap: Heap,
  { vocabulary: { configuration }, hasTransitions }: Translation,
  hasObjects: boolean,
): Node[] {
  const results = heap.read();
  if (!configuration || !hasTransitions) return results;
  const objects = hasObjects ? heap.readObjects() : [];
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
  return hasObjects ? [construct(union, [...results, ...objects])] : results;
}

/** Terms are reduced together. Configurations would share the table of objects, so they take turns. */
export function reduceIn(theory: Theory, terms: readonly Node[], options: HostOptions): TermOutcome<Term[]> {
  const { nodes } = Host.check(options, USUAL_NODES);
  const translation = new Translation(theory, terms);
  const { text, faults } = termProgram(translation.system, bucketsIn(cellsOn(nodes)));
  const programs = new Array(nodes).fill(assemble(text, { file: 'the compiled rules' }));
  const { starts } = translation;
  const turns = starts.some(({ hasObjects }) => hasObjects) ? starts.map((start) => [start]) : [starts];
  const host = new Host({ ...options, nodes }, []);
  return host.use((cluster) => {
    let collections = 0;
    const result = turns.flatMap((turn) => {
      const heap = new Heap(cluster, translation);
      heap.write(
        turn.map(({ shape }) => shape),
        turn[0].hasObjects,
      );
      host.load(programs);
      host.finish();
      const cycle = cluster.cycle.toLocaleString('en-US');
      if (heap.fault)
        throw new Diagnostic(`the machine stopped at cycle ${cycle}: ${faults[heap.fault - 1]}`, { hint: SCOPE });
      if (heap.isFull) throw heap.noRoom(`the term, as it stands at cycle ${cycle},`);
      collections += heap.collections;
      return gather(heap, translation, turn[0].hasObjects);
    });
    return { ...outcomeOf(result, cluster, text), collections };
  });
}

export interface RewriteOptions extends HostOptions, SourceOptions {
  /** The default is a REC file's EVAL terms, or those of a Maude file's commands. */
  readonly terms?: readonly string[] | undefined;
}

export function termsIn({ theory, terms: own }: Loaded, texts: readonly string[] | undefined): readonly Node[] {
  const terms = texts?.map((text) => theory.parse(text)) ?? own;
  if (terms.length > 0) return terms;
  throw new Diagnostic('there is no term to rewrite', { hint: 'Put one in the file, or give it beside the file.' });
}

/** Compiles a REC or Maude text, and rewrites some terms until no equation, and no rule for a message, applies. */
export function rewrite(text: string, { file, read, terms, ...options }: RewriteOptions = {}): TermOutcome<Term[]> {
  const loaded = loadTheory(...sourceOf(text, { file, read }));
  return reduceIn(loaded.theory, termsIn(loaded, terms), options);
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
