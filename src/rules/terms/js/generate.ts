/** Generates an operator's functions from its statements. */

import { buildAutomaton, goalsBelow, Position, type Row, type Step } from '../core/automaton.js';
import { construct } from '../core/construct.js';
import { type Node, settled } from '../core/node.js';
import { hidesPowers, lower, power } from '../core/power.js';
import { EMPTY, type Sequence } from '../core/sequence.js';
import type { Sort } from '../core/sorts.js';
import type { Statement } from '../core/theory.js';
import { extended, surround } from './choices.js';
import type { Engine } from './engine.js';
import { Evaluator } from './evaluate.js';
import { DEEPEST, type Entry, Frame, type Variant } from './frame.js';
import { instantiation } from './instantiate.js';
import { type Extension, Matcher } from './match.js';
import { Numberer } from './numberer.js';
import type { Script } from './script.js';
import { eagerArguments, survivors } from './shapes.js';
import type { Finder, Stepper, Unit } from './unit.js';

export type Tester = (subject: Node, found: (values: Node[], before: Sequence, after: Sequence) => boolean) => boolean;

interface Success {
  readonly statement: Statement;
  readonly matcher: Matcher;
  readonly evaluator: Evaluator;
  readonly extension: Extension | undefined;
  /** For a power: how many applications of its operator lie outside the match. */
  readonly outside: string | undefined;
}

interface Attempts {
  /** A test that comes before a statement's own matching. */
  guard?(statement: Statement): string | undefined;
  /** Each statement gets a function of its own, which V8 compiles when that one is hot, and not with the rest. */
  readonly isSplit?: boolean;
  succeed(success: Success): void;
}

/** Words of a native frame, besides its variables. */
const FRAME_WORDS = 24;
const FEWEST_FOR_SWITCH = 4;

export class FunctionWriter {
  private readonly frame: Frame;
  private readonly script: Script;
  private readonly root = new Position(undefined, 0);
  private readonly names = new Map<Position, { subject: string; isPending: boolean }>();
  /** The parameters that hold the subject's arguments. */
  private readonly args: string[];

  constructor(
    private readonly engine: Engine,
    private readonly unit: Unit,
    private readonly variant: Variant,
  ) {
    this.frame = new Frame(engine, unit, variant);
    this.script = this.frame.script;
    this.args = unit.takesList || unit.takesLeaf ? ['a0'] : unit.symbol.domain.map((_, k) => `a${k}`);
  }

  /** `(d, ...args)`: the normal form of the operator applied to normal forms. */
  reducer<Made>(): Made {
    const { script, unit, frame, args } = this;
    const { symbol, equations } = unit;
    const isBuilt = !unit.isPlain || equations.some(({ left }) => left.symbol !== symbol);
    const remember = (value: string) => (symbol.memo ? `${script.ref(unit.memo)}.set(key, ${value})` : value);
    if (symbol.memo) {
      script.line(`const key = ${this.construction()}, known = ${script.ref(unit.memo)}.get(key);`);
      script.line('if (known) return known;');
    }
    script.scope(() => {
      script.open('again: for (;;)');
      if (unit.native) {
        const result = script.hold(
          symbol.assoc ? `${script.ref(unit)}.combine(a0)` : `${script.ref(unit.native)}(${args})`,
        );
        script.line(`if (${result}) return ${symbol.signature.literals.areNormal ? result : frame.normalize(result)};`);
      }
      script.line('let t;');
      const phases = unit.phases;
      for (const [k, reduced] of phases.entries()) {
        if (symbol.assoc && reduced.length > 0) {
          script.line(`a0 = [...t.children];\nfor (let k = 0; k < a0.length; k++) {`);
          script.line(`a0[k] = ${frame.normalize('a0[k]')};\n}`);
        } else for (const index of reduced) script.line(`a${index} = ${frame.normalize(`a${index}`)};`);
        if (isBuilt) script.line(`t = ${this.construction()};`);
        if (!symbol.isFree)
          script.line(
            `if (t.symbol !== ${script.ref(symbol)} || t.normal === t) return ${symbol.strategy ? frame.normalize('t') : 't'};`,
          );
        const tried = k === phases.length - 1 ? equations : equations.filter(({ owise }) => !owise);
        this.attempt(tried, args, { succeed: (success) => this.finish(success.statement.right, success, remember) });
      }
      const result = script.hold(script.call(settled, isBuilt ? 't' : this.construction()));
      script.line(`return ${remember(unit.memberships.length > 0 ? frame.call(unit, 'classify', result) : result)};`);
    });
    return this.finishEntry('reduce', args);
  }

  /** `(d, t)`: lowers the sort of a new term as far as the memberships allow, and returns the term. */
  classifier<Made>(): Made {
    const { script } = this;
    script.scope(() => {
      script.open('again: for (;;)');
      this.attempt(this.unit.memberships, this.unpack(), {
        guard: ({ sort }) => `t.least !== ${script.ref(sort)} && t.least.holds[${(sort as Sort).index}] === 1`,
        succeed: ({ statement }) => script.line(`t.least = ${script.ref(statement.sort)}; continue again;`),
      });
      script.line('return t;');
    });
    return this.finishEntry('classify', ['t']);
  }

  finder(statements: readonly Statement[]): Finder {
    const { script } = this;
    const none = script.ref(EMPTY);
    this.attempt(statements, this.unpack(), {
      isSplit: true,
      guard: (statement) => `low <= ${statements.indexOf(statement)} && high > ${statements.indexOf(statement)}`,
      succeed: (success) => {
        const { statement, extension } = success;
        const splice = this.unit.isInert ? this.spliceOf(success) : undefined;
        const result = splice ? script.call(extended, splice) : this.resultOf(success);
        const left = splice ? undefined : extension;
        const around = [left?.before() ?? none, left?.after() ?? none, left?.anchor ?? 'undefined'];
        script.line(`if (found(${script.ref(statement)}, ${result}, ${around})) return true;`);
      },
    });
    script.line('return false;');
    return script.finish('function (t, found, low, high, from)', `const d = ${script.ref(this.engine)}.base;`);
  }

  stepper(): Stepper {
    const { script, engine } = this;
    this.attempt(this.unit.rules, this.unpack(), {
      isSplit: true,
      succeed: (success) => {
        const { statement, matcher, evaluator, extension, outside } = success;
        const numberer = new Numberer(matcher, evaluator);
        const splice = this.spliceOf(success);
        let number: string;
        if (splice) number = numberer.ofSplice(splice);
        else if (extension) {
          const parts = [this.resultOf(success), extension.before(), extension.after()];
          number = numberer.ofValue(`${script.ref(engine.redexes)}.join(t, ${parts})`);
        } else number = outside ? numberer.ofValue(this.resultOf(success)) : numberer.of(statement.right);
        script.line(`found.take(${number});`);
      },
    });
    return script.finish('function (t, found, from)', `const d = ${script.ref(engine)}.base;`);
  }

  /** Matches a left side and its conditions against any term. `found` gets the values of `variables`. */
  tester(statement: Statement, variables: readonly Node[], isExtended: boolean): Tester {
    const { script } = this;
    script.scope(() => {
      const matcher = new Matcher(this.frame, statement);
      const evaluator = new Evaluator(matcher);
      const extension = isExtended ? matcher.matchModulo(statement.left, 't', true) : undefined;
      if (!isExtended) matcher.match(statement.left, 't');
      for (const condition of statement.conditions) evaluator.require(condition);
      evaluator.settle(...variables);
      const around = [extension?.before() ?? script.ref(EMPTY), extension?.after() ?? script.ref(EMPTY)];
      script.line(`if (found([${variables.map((variable) => evaluator.value(variable))}], ${around})) return true;`);
    });
    script.line('return false;');
    return script.finish('function (t, found)', 'const d = 0;');
  }

  /** An expression for what takes the place of the part that was matched. */
  private resultOf({ statement: { right }, matcher, evaluator, outside }: Success): string {
    const { script, frame, unit } = this;
    const { isLazy } = this.variant;
    const result = isLazy ? instantiation(matcher, right) : evaluator.value(right);
    if (!outside) return result;
    const whole = script.call(power, script.ref(unit.symbol), result, outside);
    return isLazy ? whole : frame.normalize(whole);
  }

  /** The arguments of `extended` for the whole new subject, if a search can have it so. */
  private spliceOf({ statement: { right }, evaluator, extension }: Success): string | undefined {
    const { symbol, isInert, isSpliced } = this.unit;
    const source = this.frame.isForSearch && isSpliced ? extension?.source : undefined;
    return source && evaluator.splice(symbol, isInert && right.symbol === symbol ? right.children : [right], source);
  }

  private finishEntry<Made>(entry: Entry, args: readonly string[]): Made {
    const { script, frame, engine, unit } = this;
    const list = ['d', ...args].join(', ');
    if (frame.isDeep) return script.finish(`function* (${list})`);
    const handOver = `${script.ref(engine)}.descend(${script.ref(unit)}.${entry}Deep(${[`${script.ref(engine)}.floor(d)`, ...args]}))`;
    return script.finish(
      `function (${list})`,
      `if (d > ${DEEPEST}) return ${handOver};\nd += ${FRAME_WORDS + script.mostLive};`,
    );
  }

  private unpack(): string[] {
    return this.unit.isPlain ? this.args.map((_, k) => this.script.hold(`t.items[${k}]`)) : [];
  }

  private construction(): string {
    const { script, unit, args } = this;
    if (unit.takesLeaf) return 'a0';
    const term = script.call(construct, script.ref(unit.symbol), unit.takesList ? 'a0' : `[${args}]`);
    return unit.takesList && unit.native ? `${script.ref(unit)}.combinePartly(${term})` : term;
  }

  private attempt(statements: readonly Statement[], args: readonly string[], attempts: Attempts): void {
    const { root, unit } = this;
    const eager = eagerArguments(unit.symbol);
    this.names.set(root, { subject: 't', isPending: false });
    for (const [k, subject] of args.entries()) this.names.set(root.child(k), { subject, isPending: !eager[k] });
    const rows = statements.map((statement) => {
      const { left } = statement;
      if (this.isPower(statement)) return { statement, goals: [] };
      const isOpened = unit.isPlain && left.symbol === unit.symbol;
      return { statement, goals: isOpened ? goalsBelow(root, left) : [{ position: root, pattern: left }] };
    });
    this.steps(buildAutomaton(rows), attempts);
  }

  private isPower({ left, type }: Statement): boolean {
    const { symbol } = this.unit;
    return symbol.iter && (type === 'rule' || (type === 'equation' && left.symbol === symbol));
  }

  private steps(steps: readonly Step[], attempts: Attempts): void {
    const { script, names } = this;
    for (const step of steps) {
      if ('statement' in step) {
        script.scope(() => {
          script.require(attempts.guard?.(step.statement) ?? 'true');
          if (!attempts.isSplit) return this.tryRow(step, attempts);
          const subjects = step.goals.map(({ position }) => names.get(position)?.subject ?? 't');
          const parameters = new Set(['d', 't', 'found', 'from', ...subjects]);
          script.line(`if (${script.routine([...parameters], () => this.tryRow(step, attempts))}) return true;`);
        });
        continue;
      }
      const { subject, isPending } = names.get(step.test) as { subject: string; isPending: boolean };
      const isSwitch = step.cases.size >= FEWEST_FOR_SWITCH;
      if (isSwitch) script.line(`switch (${subject}.symbol.index) {`);
      for (const [k, [symbol, inner]] of [...step.cases].entries()) {
        script.scope(() => {
          if (isSwitch) script.open(`case ${symbol.index}:`, '} break;');
          else script.open(`${k === 0 ? '' : 'else '}if (${subject}.symbol === ${script.ref(symbol)})`);
          for (const [index, isEager] of eagerArguments(symbol).entries()) {
            names.set(step.test.child(index), {
              subject: this.frame.argument(symbol, subject, index),
              isPending: isPending || !isEager,
            });
          }
          this.steps(inner, attempts);
        });
      }
      if (isSwitch) script.line('}');
    }
  }

  private tryRow({ statement, goals }: Row, attempts: Attempts): void {
    const { script } = this;
    const matcher = new Matcher(this.frame, statement);
    const evaluator = new Evaluator(matcher);
    const { left, type } = statement;
    let extension: Extension | undefined;
    let outside: string | undefined;
    // A left side that collapses to a term of this operator is extended as that term would be.
    const { symbol } = this.unit;
    const kept = survivors(left);
    const core = left.symbol !== symbol && left.symbol.identity && kept.length === 1 ? kept[0] : left;
    if (this.isPower(statement)) outside = matcher.matchPower(left);
    else if (symbol.assoc && core.symbol === symbol && type !== 'membership') {
      for (const part of core === left ? [] : left.children)
        if (part !== core) matcher.match(part, script.ref(left.symbol.identity));
      extension = matcher.matchModulo(core, 't', true);
    } else
      matcher.matchAll(goals.map(({ position, pattern }) => ({ pattern, subject: 't', ...this.names.get(position) })));
    for (const condition of statement.conditions) evaluator.require(condition);
    evaluator.settle(statement.right);
    script.line(this.engine.meter.countingCode(script, statement));
    attempts.succeed({ statement, matcher, evaluator, extension, outside });
  }

  /** Returns an equation's result, with a loop or a tail call where there can be one. */
  private finish(term: Node, success: Success, remember: (value: string) => string): void {
    const { script, unit, frame, engine } = this;
    const { evaluator, extension, outside } = success;
    const leave = (value: string) => script.line(`return ${remember(value)};`);
    const repeat = (values: readonly string[]) => {
      const held = values.map((value) => (/^a\d+$/.test(value) ? script.hold(`(${value})`) : value));
      script.line(`${held.map((value, k) => `a${k} = ${value}; `).join('')}continue again;`);
    };
    if (outside) {
      const whole = script.hold(script.call(power, script.ref(unit.symbol), evaluator.value(term), outside));
      script.scope(() => {
        script.require(`${outside} > 0 && ${script.call(hidesPowers, whole)}`);
        repeat([script.call(lower, whole, 1)]);
      });
      leave(`${outside} > 0 ? ${frame.normalize(whole)} : ${whole}`);
    } else if (extension) {
      const parts = term.symbol === unit.symbol ? evaluator.argumentsOf(term) : [evaluator.value(term)];
      repeat([script.call(surround, script.ref(unit.symbol), extension.before(), `[${parts}]`, extension.after())]);
    } else if (term.symbol.native === 'if')
      evaluator.branch(term, (branch) => this.finish(branch, success, remember), leave);
    else if (unit.symbol.memo || !evaluator.isCall(term)) leave(evaluator.value(term));
    else {
      const values = evaluator.argumentsOf(term);
      const args = term.symbol.assoc ? [`[${values}]`] : values;
      if (term.symbol === unit.symbol) repeat(args);
      else leave(frame.tailCall(engine.unitOf(term.symbol), args));
    }
  }
}
