/** Concurrent term rewriting, a vertex in each cell. */
import { Diagnostic } from '../../../diagnostic.js';
import type { Node, Term } from '../../../rules/terms/core/node.js';
import { Source } from '../../../rules/terms/core/source.js';
import type { Theory } from '../../../rules/terms/core/theory.js';
import { type Loaded, loadTheory, type SourceOptions, sourceOf } from '../../../rules/terms/load.js';
import { readRec } from '../../../rules/terms/rec/read.js';
import { checkRoom } from '../compile/graph/compile.js';
import { termText } from '../compile/terms/generate.js';
import { Heap } from '../compile/terms/heap.js';
import { Translation } from '../compile/terms/translate.js';
import { compactCount } from '../hardware/config.js';
import { CELLS } from '../hardware/geometry.js';
import { Host, type HostOptions } from '../host.js';
import { assemble } from '../isa/assembler.js';
import { wholeBetween } from '../options.js';
import { type Outcome, outcomeOf } from './outcome.js';

export interface TermOutcome<Result> extends Outcome<Result> {
  /** How often the cells ran out and the garbage was reclaimed. */
  readonly collections: number;
}

const USUAL_NODES = 4;

export function reduceIn(theory: Theory, terms: readonly Node[], options: HostOptions): TermOutcome<Term[]> {
  const { nodes } = Host.check(options, USUAL_NODES);
  const translation = new Translation(theory, terms);
  const text = termText(translation.system);
  const host = new Host({ ...options, nodes }, new Array(nodes).fill(assemble(text, { file: 'the compiled rules' })));
  return host.use((cluster) => {
    const heap = new Heap(cluster, translation);
    heap.write(terms);
    host.finish();
    if (heap.isFull) throw heap.noRoom(`the term, as it stands at cycle ${cluster.cycle.toLocaleString('en-US')},`);
    return { ...outcomeOf(heap.read(), cluster, text), collections: heap.collections };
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

/** Compiles the equations of a REC or Maude text, and finds the normal forms of some terms, all at once. */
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
  wholeBetween(n, 0, 100, 'n');
  const { theory } = readRec(new Source(FIBONACCI, undefined), undefined);
  const size = ((1 + Math.sqrt(5)) / 2) ** n / Math.sqrt(5);
  const { nodes } = Host.check(options, compactCount((CELLS_FOR_A_UNIT * size) / CELLS));
  checkRoom(Math.round(size) + 1, nodes, `fib(${n})`);
  const outcome = reduceIn(theory, [theory.parse(`fib(${'s('.repeat(n)}zero${')'.repeat(n)})`)], { ...options, nodes });
  let result = 0;
  for (let rest = outcome.result[0]; rest.args.length > 0; rest = rest.args[0]) result++;
  return { ...outcome, result };
}
