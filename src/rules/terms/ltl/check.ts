/** The model checker, and `modelCheck` as a built-in operator. */

import type { Native } from '../builtins/index.js';
import { itemsUnder } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { toArray } from '../core/sequence.js';
import type { Signature } from '../core/signature.js';
import type { Statement } from '../core/theory.js';
import type { Engine } from '../js/engine.js';
import { arcsFrom } from '../states/search.js';
import { Automaton } from './automaton.js';
import { Formulas } from './formulas.js';
import { Kripke } from './kripke.js';
import { Product } from './product.js';

/** A state, and the rule that leads on from it. A deadlock has none, and leads to itself. */
export interface Departure {
  readonly term: Node;
  readonly rule: Statement | undefined;
}

export interface Verdict {
  /** How many states were looked at. */
  readonly states: number;
  readonly counterexample: { readonly prefix: Departure[]; readonly cycle: Departure[] } | undefined;
}

export const builtIn = ({ operators }: Signature, name: string): Operator | undefined =>
  operators.find(({ native }) => native === name);

/** Both terms are reduced. The module must have MODEL-CHECKER, and the work must be charged to an account. */
export function check(engine: Engine, start: Node, formula: Node): Verdict {
  const formulas = new Formulas();
  const negation = formulas.negationOf(formula);
  const satisfies = builtIn(engine.theory.signature, 'satisfies') as Operator;
  const system = new Kripke(engine, satisfies, formulas.propositions.terms, start);
  const product = new Product(system, new Automaton(formulas, negation));
  const lasso = engine.meter.holding(product, () => {
    try {
      return product.acceptedRun(() => engine.meter.idle());
    } finally {
      system.help.dismiss();
    }
  });
  const { store } = system;
  const states = system.countReached();
  if (!lasso) return { states, counterexample: undefined };
  const run = [...lasso.prefix, ...lasso.cycle];
  const steps = run.map((state, k): Departure => {
    const [rule] = arcsFrom(engine, store, state).get(run[k + 1] ?? lasso.cycle[0]) ?? [];
    return { term: store.term(state), rule };
  });
  const cycle = steps.splice(lasso.prefix.length);
  return { states, counterexample: { prefix: steps, cycle } };
}

export function modelCheck(engine: Engine): Native {
  const { signature } = engine.theory;
  const make = (name: string, ...parts: Node[]) => engine.apply(builtIn(signature, name) as Operator, parts);
  const label = (rule: Statement | undefined) =>
    rule?.label === undefined ? make(rule ? 'unlabeled' : 'deadlock') : signature.literals.qid(rule.label);
  const list = (steps: readonly Departure[]) =>
    engine.apply(
      builtIn(signature, 'transitions') as Operator,
      steps.map(({ term, rule }) => make('transition', term, label(rule))),
    );
  return (start, formula) => {
    if (formula.least.isKind) return undefined;
    const { counterexample: found } = check(engine, start, formula);
    return found ? make('counterexample', list(found.prefix), list(found.cycle)) : signature.literals.boolean(true);
  };
}

/** The two lists of a result of `modelCheck`, with each transition's state and name. Undefined for any other term. */
export function transitionsOf({ symbol, children }: Node): (readonly [Node, string])[][] | undefined {
  if (symbol.native !== 'counterexample') return undefined;
  const lists = children.map((list) => toArray(itemsUnder(builtIn(symbol.signature, 'transitions') as Operator, list)));
  if (lists.flat().some((item) => item.symbol.native !== 'transition')) return undefined;
  return lists.map((list) => list.map(({ children: [state, name] }) => [state, String(name.value ?? name)] as const));
}
