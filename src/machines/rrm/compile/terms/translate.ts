/** From a module to the rules that some terms can reach. What the cells cannot do is refused by name and line. */
import { Diagnostic } from '../../../../diagnostic.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Operator } from '../../../../rules/terms/core/operator.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import { code } from '../../../../rules/terms/core/source.js';
import type { Theory } from '../../../../rules/terms/core/theory.js';
import { subterms } from '../../../../rules/terms/core/walk.js';
import { type PlainRule, type PlainTerm, plainRules } from '../../../../rules/terms/plain.js';
import { type Application, type Shape, System } from './system.js';

const hint = 'The machine runs unconditional equations over free operators.';
/** Symbols in one side of a rule, with a repeated subterm counted each time. */
const LARGEST_SIDE = 1000;

const isTop = (sort: Sort) => sort.kind.members.every((member) => sort.includes(member));

function obstacleIn({ isFree, iter, native, strategy, declarations }: Operator): string | undefined {
  if (![undefined, 'true', 'false'].includes(native)) return 'is built in';
  if (!isFree || iter) return 'has axioms such as assoc or comm';
  if (strategy) return 'has a strategy of its own';
  // A term without a sort matches no variable, and the cells do not keep sorts.
  return declarations.some(({ domain, range }) => !range.isKind && domain.every(isTop)) ? undefined : 'is partial';
}

export class Translation {
  readonly system = new System();
  /** By symbol. The helpers have none. */
  readonly operators: Operator[] = [];
  /** The symbol of the root, whose arguments are the terms. */
  readonly root: number;
  private readonly symbols = new Map<Operator, number>();

  constructor(
    private readonly theory: Theory,
    terms: readonly Node[],
  ) {
    for (const part of subterms(...terms)) {
      if (part.isVariable)
        throw new Diagnostic(`the term has the variable ${code(part.op)}`, { hint: 'Give it a value.' });
      if (part.datum !== undefined) throw new Diagnostic(`${code(part.op)} is built in`, { hint });
      this.symbolOf(part.symbol);
    }
    const { rules, leftOut } = plainRules(theory);
    // The symbols that the rules bring in are met later in the same loop.
    for (const { index } of this.symbols.keys()) {
      const beyond = leftOut.find(({ op }) => op === index);
      if (beyond)
        throw new Diagnostic(`line ${beyond.line}, ${code(beyond.text)}, needs axioms, built-ins or subsorts`, {
          hint,
        });
      for (const rule of rules) if ('op' in rule.left && rule.left.op === index) this.add(rule);
    }
    this.system.simplify();
    this.root = this.system.addSymbol('terms', terms.length);
  }

  symbolOf(operator: Operator): number {
    const known = this.symbols.get(operator);
    if (known !== undefined) return known;
    const obstacle = obstacleIn(operator);
    if (obstacle) throw new Diagnostic(`${code(operator.name)} ${obstacle}`, { hint });
    const symbol = this.system.addSymbol(operator.name, operator.arity);
    this.symbols.set(operator, symbol);
    this.operators[symbol] = operator;
    return symbol;
  }

  private add({ type, left, right, conditions, text, file, line }: PlainRule): void {
    const refuse = (problem: string, advice = hint) =>
      new Diagnostic(`${code(text)} ${problem}`, { file, line, hint: advice });
    if (conditions.length > 0) throw refuse('has a condition');
    if (type === 'rule') throw refuse('is a transition, whose results depend on the order of firing');
    const variables = new Map<string, Shape>();
    let size = 0;
    const shapeOf = (term: PlainTerm): Shape => {
      if (++size > LARGEST_SIDE)
        throw refuse(`does not fit: a side has over ${LARGEST_SIDE} symbols`, 'Split it among several rules.');
      if ('op' in term)
        return { symbol: this.symbolOf(this.theory.signature.operators[term.op]), args: term.args.map(shapeOf) };
      if (!variables.has(term.variable)) variables.set(term.variable, this.system.addVariable());
      return variables.get(term.variable) as Shape;
    };
    const pattern = shapeOf(left) as Application;
    size = 0;
    this.system.addRule(pattern, shapeOf(right));
  }
}
