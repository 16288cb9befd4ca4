/**
 * Generates the code that numbers a rule's result for an `Expander`, which the code knows as `found`. A record is written
 * from the numbers of its parts wherever it can be, so most successors never exist as terms.
 */
import type { Node } from '../core/node.js';
import { FRESH } from '../states/format.js';
import type { Evaluator } from './evaluate.js';
import type { Matcher } from './match.js';
import type { Script } from './script.js';

const ENCODER = 'found.encoder';
/** The tables for a whole result, and for its parts. */
const WHOLE = 'found.table';
const PARTS = `${ENCODER}.subterms`;

/** Each method gives the name of a number. */
export class Numberer {
  private readonly script: Script;

  constructor(
    private readonly matcher: Matcher,
    private readonly evaluator: Evaluator,
  ) {
    this.script = matcher.script;
  }

  /** That of a term's normal form. */
  of(term: Node, table = WHOLE): string {
    const { script, evaluator } = this;
    if (term.symbol.native === 'if' && !evaluator.isAtHand(term)) {
      const result = script.name();
      const assign = (number: string) => script.line(`${result} = ${number};`);
      script.line(`let ${result};`);
      evaluator.branch(
        term,
        (arm) => assign(this.of(arm, table)),
        (stuck) => assign(this.ofValue(stuck, table)),
      );
      return result;
    }
    if (!this.isWritable(term)) return this.ofValue(evaluator.value(term), table);
    if (evaluator.isSplice(term)) return this.ofSplice(evaluator.spliceOf(term), table);
    const numbers = term.children.map((child) => this.ofPart(child));
    script.line(`${ENCODER}.open(${script.ref(term.symbol)}, ${numbers.length}, ${numbers.length});`);
    for (const number of numbers) script.line(`${ENCODER}.add(${number});`);
    return script.hold(`${ENCODER}.close(${table})`);
  }

  ofValue(expression: string, table = WHOLE): string {
    return this.script.hold(`${ENCODER}.numberIn(${table}, ${expression})`);
  }

  /** It takes the arguments of `extended`. */
  ofSplice(args: string, table = WHOLE): string {
    return this.script.hold(`found.splicer.number(${table}, ${args})`);
  }

  private ofPart(term: Node): string {
    const { script, evaluator } = this;
    if (!this.isWritable(term)) return script.hold(`${ENCODER}.numberOf(${evaluator.value(term)})`);
    const compute = () => this.of(term, PARTS);
    return evaluator.cached(term, compute, { store: `${ENCODER}.id`, below: FRESH }) ?? compute();
  }

  /** Whether a term's record follows from those of its parts. */
  private isWritable(term: Node): boolean {
    const { evaluator, matcher } = this;
    if (evaluator.isAtHand(term) || matcher.hasLazyAxioms) return false;
    return evaluator.isSplice(term) || matcher.frame.engine.unitOf(term.symbol).isBare;
  }
}
