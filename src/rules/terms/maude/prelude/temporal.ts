/** Linear temporal logic, and the modules around `modelCheck`. */

/** Each law of these has a dual, in which the connectives of each pair change places. */
const DUALS = [
  ['True', 'False'],
  ['/\\', '\\/'],
  ['U', 'R'],
  ['PE-', 'PU-'],
];

const withDuals = (laws: string): string =>
  `${laws}\n${laws.replace(/True|False|\/\\|\\\/|\b[UR]\b|P[EU]-/g, (word) => {
    const pair = DUALS.find((words) => words.includes(word)) as string[];
    return pair[1 - pair.indexOf(word)];
  })}`;

/** Formulas are reduced to negation normal form, in the eight connectives that have a `native` name. */
const ltl = () => `pr BOOL .
sort Formula .
op True : -> Formula [native ltl-true] .
op False : -> Formula [native ltl-false] .
op ~_ : Formula -> Formula [prec 53 native ltl-not] .
op _/\\_ : Formula Formula -> Formula [comm prec 55 gather (E e) native ltl-and] .
op _\\/_ : Formula Formula -> Formula [comm prec 59 gather (E e) native ltl-or] .
op O_ : Formula -> Formula [prec 53 native ltl-next] .
op _U_ : Formula Formula -> Formula [prec 63 native ltl-until] .
op _R_ : Formula Formula -> Formula [prec 63 native ltl-release] .
op _->_ : Formula Formula -> Formula [prec 65 gather (e E)] .
op _<->_ : Formula Formula -> Formula [prec 65] .
op <>_ : Formula -> Formula [prec 53] .
op []_ : Formula -> Formula [prec 53] .
ops _W_ _|->_ : Formula Formula -> Formula [prec 63] .
op _=>_ : Formula Formula -> Formula [prec 65 gather (e E)] .
op _<=>_ : Formula Formula -> Formula [prec 65] .
vars p q : Formula .
${withDuals('eq ~ True = False . eq ~ (p /\\ q) = ~ p \\/ ~ q . eq ~ (p U q) = ~ p R ~ q .')}
eq ~ O p = O ~ p .
eq ~ ~ p = p .
eq <> p = True U p .
eq [] p = False R p .
eq p -> q = q \\/ ~ p .
eq p <-> q = (q -> p) /\\ (p -> q) .
eq p W q = [] p \\/ (p U q) .
eq p => q = [] (p -> q) .
eq p <=> q = [] (p <-> q) .
eq p |-> q = p => <> q .`;

const closed = (sort: string) =>
  `ops _/\\_ _\\/_ _U_ _R_ : ${sort} ${sort} -> ${sort} [ditto] . op O_ : ${sort} -> ${sort} [ditto] .`;

/**
 * The laws are from Etessami and Holzmann, "Optimizing Büchi Automata", and from Somenzi and Bloem, "Efficient Büchi
 * Automata from LTL Formulae". A pure eventuality (PE) holds if it holds later; a pure universality (PU) goes on holding.
 */
const simplifier = () => `inc LTL .
sorts TrueFormula FalseFormula PureFormula PE-Formula PU-Formula .
subsorts TrueFormula FalseFormula < PureFormula < PE-Formula PU-Formula < Formula .
${['PE-Formula', 'PU-Formula', 'PureFormula'].map(closed).join('\n')}
vars p q r : Formula .
${withDuals(`op True : -> TrueFormula [ditto] .
op _U_ : TrueFormula Formula -> PE-Formula [ditto] .
op _U_ : TrueFormula PU-Formula -> PureFormula [ditto] .
eq p /\\ p = p .
eq p /\\ True = p .
eq p /\\ False = False .
eq p /\\ ~ p = False .
eq p U p = p .
eq False U p = p .
eq p U q:PE-Formula = q:PE-Formula .
eq True U (p U q) = True U q .
eq (p U r) /\\ (q U r) = (p /\\ q) U r .
eq (r U p) \\/ (r U q) = r U (p \\/ q) .
eq O p /\\ O q = O (p /\\ q) .
eq O p U O q = O (p U q) .`)}
eq O p:PureFormula = p:PureFormula .`;

const checker = () => `pr QID .
inc SATISFACTION + LTL .
sorts RuleName Transition TransitionList ModelCheckResult .
subsort Prop < Formula .
subsort Qid < RuleName .
subsort Transition < TransitionList .
subsort Bool < ModelCheckResult .
op unlabeled : -> RuleName [native unlabeled] .
op deadlock : -> RuleName [native deadlock] .
op {_,_} : State RuleName -> Transition [native transition] .
op nil : -> TransitionList .
op __ : TransitionList TransitionList -> TransitionList [assoc id: nil native transitions] .
op counterexample : TransitionList TransitionList -> ModelCheckResult [native counterexample] .
op modelCheck : State Formula ~> ModelCheckResult [native modelCheck] .`;

export const TEMPORAL_MODULES: Readonly<Record<string, () => string>> = {
  'fmod LTL': ltl,
  'fmod LTL-SIMPLIFIER': simplifier,
  'fmod SATISFACTION': () => 'pr BOOL . sorts State Prop . op _|=_ : State Prop -> Bool [frozen native satisfies] .',
  'fmod MODEL-CHECKER': checker,
};
