/** The public face of a loaded module. */

import type { Limits } from './core/limits.js';
import type { Node, Term } from './core/node.js';
import { code, Source } from './core/source.js';
import { type Theory, termsOf } from './core/theory.js';
import { variablesOf } from './core/walk.js';
import { lassoDrawing, MOST_STATES, nameOfRule, searchDrawing, toSvg } from './explain/drawing.js';
import { explain } from './explain/why.js';
import type { Loaded } from './load.js';
import { builtIn, check } from './ltl/check.js';
import { named } from './maude/answers.js';
import { MaudeModule, strict, tokensOf } from './maude/module.js';
import { completeObjects } from './maude/objects.js';
import { checkOptions, LIMITS } from './options.js';
import { reduceAll } from './run/commands.js';
import { type Rule, ruleOf } from './run/output.js';
import { Query } from './run/query.js';
import { Rewriter } from './run/rewriter.js';
import { Runner } from './run/runner.js';
import { strategyFor } from './run/strategies.js';
import { trace } from './run/trace.js';
import { type Arrow, Search } from './states/search.js';
import { type Argument, buildTerm, ownTerm } from './values.js';

export interface RewriteOptions extends Limits {
  /** The most rules to apply; or, for a concurrent run, the most steps. */
  readonly steps?: number | undefined;
}

export interface ConcurrentOptions extends RewriteOptions {
  /** Is given the whole term after each step, and the number of rewrites in that step. */
  readonly onStep?: ((term: Term, rewrites: number) => void) | undefined;
}

export interface ConcurrentResult {
  readonly term: Term;
  /** The number of rewrites in each step. */
  readonly parallelism: readonly number[];
}

export interface SearchOptions extends Limits {
  /** One step, one or more, any number (the default), or as many as can be taken. */
  readonly arrow?: Arrow | undefined;
  /** A condition on the pattern's variables. */
  readonly suchThat?: string | undefined;
  readonly depth?: number | undefined;
  /** The most threads to use. It never changes what is found, or the order. */
  readonly threads?: number | undefined;
}

export interface Solution {
  readonly state: number;
  readonly term: Term;
  /** By the variable's name, without its sort. */
  readonly bindings: Readonly<Record<string, Term>>;
  /** A shortest way here. The first entry is the start, and has no rule. */
  path(): { readonly state: number; readonly term: Term; readonly rule: Rule | undefined }[];
}

export interface Counterexample {
  /** Each state comes with the rule that leads on from it. A deadlock has none, and leads to itself. */
  readonly prefix: readonly { readonly term: Term; readonly rule: Rule | undefined }[];
  /** It follows the prefix, and repeats for ever. */
  readonly cycle: Counterexample['prefix'];
  /** As SVG. */
  draw(): Promise<string>;
}

export interface ModelCheck {
  readonly holds: boolean;
  /** How many states were looked at. */
  readonly states: number;
  readonly counterexample: Counterexample | undefined;
}

export interface RuleReason {
  readonly rule: Rule;
  /** `absent` means that no subterm has the operator at the top of the left side. */
  readonly outcome: 'applies' | 'frozen' | 'condition' | 'mismatch' | 'absent';
  /** The place where the rule comes nearest to applying, what is there, and what its variables would be. */
  readonly path: readonly number[];
  readonly subterm: Term;
  readonly bindings: Readonly<Record<string, Term>>;
  /** What stops it, in words. */
  readonly causes: readonly string[];
}

export interface TraceStep {
  /** Undefined for a built-in operator. */
  readonly rule: Rule | undefined;
  /** The indices into `args` that lead to the place, in the term before this step. */
  readonly path: readonly number[];
  readonly redex: Term;
  readonly result: Term;
  /** The whole term after this step. */
  readonly term: Term;
}

/** Wherever a term is wanted, its text will do. */
export class RewriteModule {
  readonly name: string;
  /** A REC file's EVAL terms, or the terms that a Maude file's commands in this module start from. */
  readonly terms: readonly Term[];
  readonly warnings: readonly string[];
  readonly #theory: Theory;
  readonly #runner: Runner;

  /** @internal */
  constructor({ theory, terms, warnings }: Loaded) {
    this.name = theory.name;
    this.terms = terms;
    this.warnings = warnings;
    this.#theory = theory;
    this.#runner = new Runner(theory);
  }

  /** Throws if the text has no reading, or two. */
  parse(text: string): Term {
    if (typeof text !== 'string') throw new TypeError('the text must be a string');
    return this.#theory.parse(text);
  }

  /** Applies an operator, without reducing. An associative one takes any number of arguments, also as one list. */
  term(op: string, ...args: (Argument | readonly Argument[])[]): Term {
    return buildTerm(this.#theory, op, args.flat());
  }

  /** The normal form under the equations. */
  reduce(term: Term | string, options: Limits = {}): Term {
    checkOptions(options, 'reduce', ...LIMITS);
    return this.#runner.reduce(this.#node(term), this.#runner.open(options));
  }

  /** Reduces independent terms, or one term's independent parts, on several threads. */
  async reduceAll(
    terms: readonly (Term | string)[],
    options: Limits & { readonly threads?: number | undefined } = {},
  ): Promise<Term[]> {
    checkOptions(options, 'reduceAll', ...LIMITS, 'threads');
    if (!Array.isArray(terms)) throw new TypeError('the terms must be an array');
    const results: Term[] = [];
    for await (const next of reduceAll(
      this.#runner,
      terms.map((term) => this.#node(term)),
      options,
    )) {
      if ('term' in next) results.push(next.term());
    }
    return results;
  }

  /** Applies rules until none applies, as Maude's `rewrite` does, or with `fair` as its `frewrite` does. */
  rewrite(term: Term | string, options: RewriteOptions & { readonly fair?: boolean | undefined } = {}): Term {
    checkOptions(options, 'rewrite', ...LIMITS, 'steps', 'fair');
    const account = this.#runner.open(options);
    const start = this.#runner.reduce(this.#node(term), account);
    return this.#runner.charge(account, (engine) =>
      strategyFor(engine, options.fair ? 1 : undefined)(start, options.steps ?? Infinity),
    );
  }

  /** Applies equations at all non-overlapping places in each step. */
  reduceConcurrently(term: Term | string, options: ConcurrentOptions = {}): ConcurrentResult {
    checkOptions(options, 'reduceConcurrently', ...LIMITS, 'steps', 'onStep');
    return this.#runner.reduceConcurrently(
      this.#node(term),
      options.steps ?? Infinity,
      this.#runner.open(options),
      options.onStep,
    );
  }

  /** Applies rules at all non-overlapping places in each step, and reduces between steps. */
  rewriteConcurrently(term: Term | string, options: ConcurrentOptions = {}): ConcurrentResult {
    checkOptions(options, 'rewriteConcurrently', ...LIMITS, 'steps', 'onStep');
    return this.#runner.rewriteConcurrently(
      this.#node(term),
      options.steps ?? Infinity,
      this.#runner.open(options),
      options.onStep,
    );
  }

  /** Finds the reachable states that match a pattern, nearest first, as far as it is iterated. It returns the count of states. */
  search(term: Term | string, pattern: Term | string, options: SearchOptions = {}): Generator<Solution, number> {
    checkOptions(options, 'search', ...LIMITS, 'arrow', 'suchThat', 'depth', 'threads');
    const [theory, runner] = [this.#theory, this.#runner];
    const start = this.#node(term);
    const query = this.#query(pattern, start, options.suchThat);
    return (function* () {
      const account = runner.open(options);
      const search = new Search(runner.engine, account);
      const hits = search.run(runner.reduce(start, account), options.arrow ?? '=>*', query, options.depth ?? Infinity);
      for (const { state, term, bindings } of hits) {
        const path = () =>
          search.pathTo(state).map((step) => ({ ...step, rule: step.rule && ruleOf(theory, step.rule) }));
        yield { state, term, bindings: named(bindings), path };
      }
      return search.count;
    })();
  }

  /** The graph of a search, as SVG, with its solutions marked. */
  async drawSearch(term: Term | string, pattern: Term | string, options: SearchOptions = {}): Promise<string> {
    checkOptions(options, 'drawSearch', ...LIMITS, 'arrow', 'suchThat', 'depth', 'threads');
    const start = this.#node(term);
    const query = this.#query(pattern, start, options.suchThat);
    const account = this.#runner.open(options);
    const search = new Search(this.#runner.engine, account, MOST_STATES);
    Array.from(
      search.run(this.#runner.reduce(start, account), options.arrow ?? '=>*', query, options.depth ?? Infinity),
    );
    return toSvg(searchDrawing(search));
  }

  /** Whether every run from a state satisfies a formula of LTL. The module must include MODEL-CHECKER. */
  modelCheck(
    state: Term | string,
    formula: Term | string,
    options: Limits & { readonly threads?: number | undefined } = {},
  ): ModelCheck {
    checkOptions(options, 'modelCheck', ...LIMITS, 'threads');
    const [theory, runner] = [this.#theory, this.#runner];
    const operator = builtIn(theory.signature, 'modelCheck');
    if (!operator) throw new TypeError(`${this.name} does not include MODEL-CHECKER`);
    const account = runner.open(options);
    const [start, property] = [state, formula].map((given, k) => {
      const kind = operator.domain[k];
      const term = runner.reduce(
        typeof given === 'string' ? theory.parse(given, kind) : ownTerm(theory, given),
        account,
      );
      if (term.least.kind === kind && !(k === 1 && term.least.isKind)) return term;
      throw new TypeError(
        `expected a ${k === 0 ? 'State' : 'Formula'}, but ${code(String(term))} has the sort ${term.sort}`,
      );
    });
    const { states, counterexample: found } = runner.charge(account, (engine) => check(engine, start, property));
    if (!found) return { holds: true, states, counterexample: undefined };
    const [prefix, cycle] = [found.prefix, found.cycle].map((steps) =>
      steps.map(({ term, rule }) => ({ term, rule: rule && ruleOf(theory, rule) })),
    );
    const draw = async () => {
      const steps = [...found.prefix, ...found.cycle];
      return toSvg(
        lassoDrawing(
          steps.map(({ term, rule }) => [term, rule ? nameOfRule(rule) : 'deadlock']),
          prefix.length,
        ),
      );
    };
    return { holds: false, states, counterexample: { prefix, cycle, draw } };
  }

  /** Reduces a term, and says of each rule, or of the statements with a `label`, whether it applies and what stops it. */
  why(term: Term | string, options: Limits & { readonly label?: string | undefined } = {}): RuleReason[] {
    checkOptions(options, 'why', ...LIMITS, 'label');
    const { label } = options;
    const account = this.#runner.open(options);
    const start = this.#runner.reduce(this.#node(term), account);
    const reasons = this.#runner.charge(account, (engine) => explain(engine, start, label));
    if (label !== undefined && reasons.length === 0)
      throw new TypeError(`${this.name} has no statement with the label ${code(label)}`);
    return reasons.map(({ statement, bindings, ...facts }) => ({
      rule: ruleOf(this.#theory, statement),
      ...facts,
      bindings: named(bindings),
    }));
  }

  /** Every way in which a term matches a pattern, modulo the axioms. In an `omod`, objects match as on a left side. */
  match(
    pattern: Term | string,
    term: Term | string,
    options: Limits & { readonly suchThat?: string | undefined } = {},
  ): Record<string, Term>[] {
    checkOptions(options, 'match', ...LIMITS, 'suchThat');
    const subject = this.#node(term);
    const query = this.#query(pattern, subject, options.suchThat, true);
    return this.#runner
      .charge(this.#runner.open(options), () => query.matches(subject))
      .map(({ bindings }) => named(bindings));
  }

  /** Does what `rewrite` does, a step at a time as it is iterated. With `steps: 0` it only reduces. It returns the last term. */
  trace(term: Term | string, options: RewriteOptions = {}): Generator<TraceStep, Term> {
    checkOptions(options, 'trace', ...LIMITS, 'steps');
    const [theory, { engine }] = [this.#theory, this.#runner];
    const steps = engine.meter.charged(
      this.#runner.open(options),
      trace(engine, this.#node(term), new Rewriter(engine), options.steps ?? Infinity),
    );
    return (function* () {
      for (let next = steps.next(); ; next = steps.next()) {
        if (next.done) return next.value;
        const { statement, ...step } = next.value;
        yield { rule: statement && ruleOf(theory, statement), ...step };
      }
    })();
  }

  #node(term: Term | string): Node {
    return typeof term === 'string' ? this.#theory.parse(term) : ownTerm(this.#theory, term);
  }

  #query(pattern: Term | string, subject: Node, suchThat: string | undefined, completes = false): Query {
    const theory = this.#theory;
    const place = { source: new Source(suchThat ?? String(pattern), undefined), offset: 0, length: 0 };
    const isMaude = theory instanceof MaudeModule;
    if (!isMaude && suchThat !== undefined) throw new TypeError('`suchThat` needs a Maude module');
    const left = typeof pattern === 'string' ? theory.parse(pattern, subject.least.kind) : ownTerm(theory, pattern);
    if (!isMaude) return new Query(this.#runner.engine, { pattern: left, conditions: [], place });
    const conditions = suchThat === undefined ? [] : theory.read(tokensOf(suchThat), 'condition', strict).conditions;
    const sentence =
      completes && theory.isObjectOriented
        ? completeObjects(theory.signature, { left, conditions })
        : { left, conditions };
    const shown = variablesOf(left, ...conditions.flatMap(termsOf));
    return new Query(this.#runner.engine, { pattern: sentence.left, conditions: sentence.conditions, shown, place });
  }
}
