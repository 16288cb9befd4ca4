/** Carries out commands, and words their answers as Maude does. */

import type { Node } from '../core/node.js';
import { code } from '../core/source.js';
import { lassoDrawing, pathDrawing, searchDrawing } from '../explain/drawing.js';
import { explain, verdictOf } from '../explain/why.js';
import type { Account } from '../js/meter.js';
import { transitionsOf } from '../ltl/check.js';
import { finished, type Normal, runInView } from '../run/commands.js';
import { join, type Output, type Pieces, type RunSettings, ruleOf, titleOf } from '../run/output.js';
import { type Match, Query } from '../run/query.js';
import type { Runner } from '../run/runner.js';
import { strategyFor } from '../run/strategies.js';
import { matchedPart } from '../run/trace.js';
import { type Arrow, type Hit, Search } from '../states/search.js';
import type { Command } from './commands.js';
import type { Style } from './printer.js';

/** What the `set` commands change. */
export interface Switches {
  style: Style;
  showsCommand: boolean;
  showsStatistics: boolean;
  trace: boolean;
}

const RULE = '==========================================\n';

const said = (data: () => object, ...parts: (string | Pieces)[]): Output => ({
  type: 'result',
  pieces: join(...parts),
  data,
});

/** One command, and what is left of it for `continue` and `show path`. */
export class Answer {
  /** Goes on for so many more rewrites or solutions. */
  resume: ((bound: number) => Iterable<Output>) | undefined;
  search: Search | undefined;
  private account: Account;

  constructor(
    private readonly command: Command,
    private readonly runner: Runner,
    private readonly settings: RunSettings,
    private readonly switches: Switches,
  ) {
    this.account = runner.open(settings);
  }

  echo(): Output {
    const { verb, bounds, label, module, sentence, tokens } = this.command;
    const { left, right, arrow, conditions } = sentence;
    const data = () => ({
      type: 'command',
      command: verb,
      module: module.name,
      line: tokens.source.line(tokens.offsets[0]),
    });
    if (!this.switches.showsCommand || verb === 'parse') return said(data);
    return said(
      data,
      `${RULE}${verb}${bounds.length > 0 ? ` [${bounds.join(', ')}]` : ''}${label ? ` [${label}] :` : ''} in ${module.name} : `,
      this.print(left),
      verb.endsWith('match') || arrow ? join(` ${arrow ?? '<=?'} `, this.print(right as Node)) : '',
      conditions.length > 0 ? ` such that ${module.printer.conditions(conditions)} .\n` : ' .\n',
    );
  }

  result(normal: Normal): Output {
    const [term, { rewrites }] = [normal.term(), normal];
    const statistics = this.switches.showsStatistics ? `rewrites: ${rewrites}\n` : '';
    const data = () => ({ type: 'result', sort: term.sort, term, rewrites });
    const lists = transitionsOf(term);
    const draw = lists && (() => lassoDrawing(lists.flat(), lists[0].length));
    return { ...said(data, `${statistics}result ${term.sort}: `, this.print(term), '\n'), rewrites, draw };
  }

  /** For every verb but `reduce`, whose commands are run together. */
  *run(): Generator<Output> {
    const { verb, bounds, sentence } = this.command;
    const { left } = sentence;
    if (verb === 'parse')
      yield said(() => ({ type: 'parse', sort: left.sort, term: left }), `${left.sort}: `, this.print(left), '\n');
    else if (verb === 'why') yield* this.why();
    else {
      this.resume =
        verb === 'search' ? this.startSearch() : verb.endsWith('match') ? this.startMatch() : this.startRewrite();
      yield* this.resume(bounds[0] ?? Infinity);
    }
  }

  *showPath(state: number, part: string): Generator<Output> {
    const { module } = this.command;
    const path = (this.search as Search).pathTo(state);
    const lines = path.flatMap(({ state, term, rule }): (string | Pieces)[] => {
      if (part === 'label') return rule ? [`${rule.label ?? '(unlabeled rule)'}\n`] : [];
      const arc =
        rule &&
        (part === 'state'
          ? `---${rule.label ? ` ${rule.label} ` : ''}--->\n`
          : `===[ ${module.describe(rule)} ]===>\n`);
      return [join(arc ?? '', this.state(state, term))];
    });
    const steps = () =>
      path.map(({ state, term, rule }) => ({ state, sort: term.sort, term, rule: rule && ruleOf(module, rule) }));
    yield {
      type: 'result',
      pieces: chain(lines),
      data: () => ({ type: 'path', steps: steps() }),
      draw: () => pathDrawing(path),
    };
  }

  *showGraph(): Generator<Output> {
    const { module } = this.command;
    const search = this.search as Search;
    for (let state = 0; state < search.count; state++) {
      const [term, arcs] = [search.term(state), [...search.arcsFrom(state)]];
      const lines = arcs.map(
        ([to, rules], k) =>
          `arc ${k} ===> state ${to} ${[...rules].map((rule) => `(${module.describe(rule)})`).join(' ')}\n`,
      );
      const data = () => ({
        type: 'state',
        state,
        term,
        arcs: arcs.map(([to, rules]) => ({ to, rules: [...rules].map((rule) => ruleOf(module, rule)) })),
      });
      yield said(data, state > 0 ? '\n' : '', this.state(state, term), lines);
    }
  }

  private *why(): Generator<Output> {
    const { runner, account } = this;
    const { module, sentence, label, tokens } = this.command;
    const term = runner.reduce(sentence.left, account);
    const reasons = runner.charge(account, (engine) => explain(engine, term, label));
    if (reasons.length === 0 && label !== undefined)
      throw tokens.fault(2, `${module.name} has no statement with the label ${code(label)}`);
    const none = reasons.length === 0 ? 'No rule or equation concerns it.\n' : '';
    yield said(() => ({ type: 'parse', sort: term.sort, term }), `${term.sort}: `, this.print(term), `\n${none}`);
    for (const reason of reasons) {
      const { statement, bindings, ...facts } = reason;
      const rule = ruleOf(module, statement);
      const data = () => ({ type: 'reason', rule, ...facts, bindings: named(bindings) });
      const causes = reason.causes.map((cause) => `  ${cause}\n`);
      const values = bindings.map(([variable, value]) => join(`  ${variable} --> `, this.print(value), '\n'));
      yield said(data, `\n${titleOf(rule)} ${verdictOf(reason)}\n`, causes, chain(values));
    }
  }

  private print(term: Node): Pieces {
    return this.command.module.printer.print(term, this.switches.style);
  }

  private state(state: number, term: Node): Pieces {
    return join(`state ${state}, ${term.sort}: `, this.print(term), '\n');
  }

  private substitution(bindings: Match['bindings']): Pieces {
    if (bindings.length === 0) return ['empty substitution\n'];
    return chain(bindings.map(([variable, value]) => join(`${variable} --> `, this.print(value), '\n')));
  }

  private startRewrite(): (bound: number) => Iterable<Output> {
    const { runner, settings, command } = this;
    const { verb, bounds, sentence } = command;
    const strategy = strategyFor(runner.engine, verb === 'rewrite' ? undefined : (bounds[1] ?? 1));
    let term = sentence.left;
    return function* (this: Answer, bound: number) {
      const account = runner.open(settings);
      if (settings.concurrent || (this.switches.trace && verb === 'rewrite')) {
        const normal = yield* runInView(runner, term, settings, bound);
        [term, account.rewrites] = [normal.term(), normal.rewrites];
      } else {
        if (this.switches.trace) yield { type: 'note', pieces: [`${verb} is not traced; rewrite is\n`] } as const;
        const start = runner.reduce(term, account);
        term = runner.charge(account, () => strategy(start, bound));
      }
      yield this.result(finished(term, account));
    }.bind(this);
  }

  private queryFor(pattern: Node): Query {
    const { sentence, tokens, verb } = this.command;
    const question = { pattern, conditions: sentence.conditions, place: tokens.place() };
    return new Query(this.runner.engine, question, verb === 'xmatch');
  }

  private startSearch(): (bound: number) => Iterable<Output> {
    const { runner, account, command } = this;
    const { left, right, arrow } = command.sentence;
    const query = this.queryFor(right as Node);
    const search = new Search(runner.engine, account);
    const hits = search.run(runner.reduce(left, account), arrow as Arrow, query, command.bounds[1] ?? Infinity);
    this.search = search;
    const draw = () => searchDrawing(search);
    let solutions = 0;
    const statistics = (states: number) =>
      this.switches.showsStatistics ? `states: ${states}  rewrites: ${account.rewrites}\n` : '';
    return function* (this: Answer, bound: number) {
      for (const last = solutions + bound; solutions < last; ) {
        const next = hits.next();
        const { rewrites } = account;
        if (next.done) {
          const states = search.count;
          const words = solutions > 0 ? 'No more solutions.' : 'No solution.';
          yield {
            ...said(() => ({ type: 'end', solutions, states, rewrites }), `\n${words}\n${statistics(states)}`),
            rewrites,
            draw,
          };
          return;
        }
        const { state, states, bindings }: Hit = next.value;
        const number = ++solutions;
        const data = () => ({ type: 'solution', number, state, states, bindings: named(bindings) });
        const heading = `\nSolution ${number} (state ${state})\n${statistics(states)}`;
        yield { ...said(data, heading, this.substitution(bindings)), draw };
      }
      search.rest();
    }.bind(this);
  }

  private startMatch(): (bound: number) => Iterable<Output> {
    const { runner, account, command } = this;
    const { left, right } = command.sentence;
    const query = this.queryFor(left);
    const subject = right as Node;
    let given = 0;
    return function* (this: Answer, bound: number) {
      const matches = runner.charge(account, () => query.matches(subject, given + bound)).slice(given);
      if (given + matches.length === 0) yield said(() => ({ type: 'end', solutions: 0 }), 'No match.\n');
      for (const match of matches) {
        const [number, part] = [++given, matchedPart(subject, match)];
        const portion =
          command.verb === 'match'
            ? ''
            : join('Matched portion = ', part === subject ? '(whole)' : this.print(part), '\n');
        const data = () => ({ type: 'match', number, portion: part, bindings: named(match.bindings) });
        yield said(data, `\nMatcher ${number}\n`, portion, this.substitution(match.bindings));
      }
    }.bind(this);
  }
}

export const named = (bindings: Match['bindings']): Record<string, Node> =>
  Object.fromEntries(bindings.map(([variable, value]) => [variable.datum as string, value]));

function* chain(parts: readonly (string | Pieces)[]): Generator<string | Uint8Array> {
  for (const part of parts) yield* join(part);
}
