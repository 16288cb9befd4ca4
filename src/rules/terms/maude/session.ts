/** Reads Maude files item by item, as Maude's own top level does. A fault spoils only the item that it is in. */
import { Diagnostic } from '../../../diagnostic.js';
import { code, type Reader, Source } from '../core/source.js';
import { reduceAll } from '../run/commands.js';
import { type Output, problem, type RunSettings } from '../run/output.js';
import { Runner } from '../run/runner.js';
import { Answer, type Switches } from './answers.js';
import { type Command, readCommand, unknownCommand, verbOf } from './commands.js';
import { attempt, OUTSIDE, type Report } from './definition.js';
import { itemsOf, LINE_COMMANDS, MODULE_ENDS } from './items.js';
import { Library } from './library.js';
import { type MaudeModule, tokensOf } from './module.js';
import { type Tokens, tokenize, withoutPeriod } from './tokens.js';

const DEEPEST_LOAD = 50;
/** Maude's own files. What is needed of the first kind is built in. */
const BUILT_IN_FILES = /^(prelude|model-checker|full-maude\d*)(\.maude)?$/;
const OUTSIDE_FILES =
  /^(metaInterpreter|smt|linear|machine-int|term-order|file|socket|process|time|real-time-maude)(\.maude)?$/;

/** The modules of some files. It passes the commands on. */
export class Modules {
  readonly library: Library;
  /** The names of the modules in the order of their definition. */
  readonly names: string[] = [];
  private current = tokensOf('CONVERSION');

  constructor(
    private readonly read: Reader | undefined,
    private readonly report: Report,
  ) {
    this.library = new Library(report);
  }

  /** A module that is named becomes the current one. */
  select = (name: Tokens | undefined): MaudeModule => {
    const chosen = name ?? this.current;
    const module = this.library.get(chosen.at(0), chosen.place());
    this.current = chosen;
    return module;
  };

  /** Yields each command without its period. Returns false after `quit`. */
  *commands(source: Source, loading: readonly (string | undefined)[] = []): Generator<Tokens, boolean> {
    const { tokens, fault } = tokenize(source);
    for (const item of itemsOf(tokens)) {
      const word = item.at(0);
      if (word === 'quit' || word === 'q' || word === 'eof') return word === 'eof';
      if (MODULE_ENDS.has(word)) attempt(this.report, () => this.define(item));
      else if (LINE_COMMANDS.has(word)) {
        const loaded = attempt(this.report, () => this.load(item, [...loading, source.file]));
        if (loaded && !(yield* this.commands(loaded, [...loading, source.file]))) return false;
      } else if (item.length > 1 || !/^\.?$/.test(word)) {
        const command = attempt(this.report, () =>
          verbOf(word) || /^(se|sh|cont)/.test(word) ? withoutPeriod(item) : item,
        );
        if (command && !attempt(this.report, () => this.isAboutModules(command))) yield command;
      }
    }
    if (fault) this.report('error', fault);
    return true;
  }

  private define(item: Tokens): void {
    if (item.at(0) !== 'view') {
      this.current = item.slice(1, 2);
      this.names.push(item.at(1));
    }
    this.library.define(item);
  }

  private isAboutModules(tokens: Tokens): boolean {
    if (tokens.at(0) === 'select') {
      attempt(this.report, () => this.select(tokens.slice(1)));
      return true;
    }
    if (tokens.at(0) !== 'set' || !/^(include|protect|extend)$/.test(tokens.at(1))) return false;
    this.library.included[tokens.at(3) === 'off' ? 'delete' : 'add'](tokens.at(2));
    return true;
  }

  private load(item: Tokens, loading: readonly (string | undefined)[]): Source | undefined {
    if (!/^(s?load|in)$/.test(item.at(0))) throw item.fault(0, `the command ${code(item.at(0))} is not supported`);
    const last = item.length - 1;
    if (last === 0) throw item.unexpected(1, "a file's name");
    const written = item.source.text.slice(item.offsets[1], item.offsets[last] + item.at(last).length);
    const name = written.replace(/\s*\.$/, '').replace(/^"(.*)"$/, '$1');
    const base = name.replace(/.*[/\\]/, '');
    if (BUILT_IN_FILES.test(base)) return undefined;
    const found = this.read?.(name, item.source.file) ?? this.read?.(`${name}.maude`, item.source.file);
    if (!found && OUTSIDE_FILES.test(base))
      throw item.fault(1, `Maude's library file ${code(base)} is not supported`, OUTSIDE);
    if (!found)
      throw item.fault(
        1,
        `cannot find the file ${code(name)}`,
        this.read ? undefined : 'Give its text through the `read` option.',
      );
    if (loading.includes(found.file) || loading.length > DEEPEST_LOAD)
      throw item.fault(1, `the file ${code(name)} loads itself`);
    return new Source(found.text, found.file);
  }
}

export class Session {
  private readonly problems: Output[] = [];
  private readonly reported = new Set<string>();
  private readonly modules: Modules;
  private readonly runners = new WeakMap<MaudeModule, Runner>();
  private readonly switches: Switches;
  /** Reductions in one module, one after another, are independent, so they may share the threads. */
  private batch: Command[] = [];
  private last: Answer | undefined;

  private readonly report: Report = (severity, fault) => {
    // A module is built again when one of its imports is replaced.
    if (!this.reported.has(fault.message)) this.problems.push(problem(severity, fault));
    this.reported.add(fault.message);
  };

  constructor(private readonly settings: RunSettings) {
    this.modules = new Modules(settings.read, this.report);
    this.switches = { style: 'plain', showsCommand: true, showsStatistics: true, trace: settings.trace ?? false };
  }

  async *run(source: Source): AsyncGenerator<Output> {
    for (const tokens of this.modules.commands(source)) {
      const verb = verbOf(tokens.at(0));
      const command = verb && attempt(this.report, () => readCommand(verb, tokens, this.modules.select, this.report));
      const joins =
        command?.verb === 'reduce' && command.module === this.batch[0]?.module && this.problems.length === 0;
      if (!joins) yield* this.flush();
      if (command?.verb === 'reduce') this.batch.push(command);
      else if (command || !verb) {
        try {
          yield* command ? this.answer(command) : this.obey(tokens);
        } catch (error) {
          yield this.failure(error, tokens);
        }
      }
    }
    yield* this.flush();
  }

  /** A limit's message has no place of its own, so it gets the command's. */
  private failure(error: unknown, tokens: Tokens): Output {
    if (!(error instanceof Diagnostic)) throw error;
    return problem('error', error.details.line === undefined ? tokens.fault(0, error.text, error.details.hint) : error);
  }

  private answerFor(command: Command): Answer {
    this.last = new Answer(command, this.runnerOf(command.module), this.settings, this.switches);
    return this.last;
  }

  private runnerOf(module: MaudeModule): Runner {
    if (!this.runners.has(module)) this.runners.set(module, new Runner(module));
    return this.runners.get(module) as Runner;
  }

  private *answer(command: Command): Generator<Output> {
    const answer = this.answerFor(command);
    yield answer.echo();
    yield* answer.run();
  }

  private async *flush(): AsyncGenerator<Output> {
    const batch = this.batch.splice(0);
    for (let done = 0; done < batch.length; ) {
      const terms = batch.slice(done).map(({ sentence }) => sentence.left);
      const results = reduceAll(this.runnerOf(batch[0].module), terms, {
        ...this.settings,
        trace: this.switches.trace,
      });
      try {
        for (; done < batch.length; done++) {
          const answer = this.answerFor(batch[done]);
          yield answer.echo();
          let { value } = await results.next();
          for (; 'type' in value; { value } = await results.next()) yield value;
          yield answer.result(value);
        }
        await results.next();
      } catch (error) {
        yield this.failure(error, batch[done++].tokens);
      } finally {
        await results.return(undefined);
      }
    }
    yield* this.problems.splice(0);
  }

  /** The commands that have no terms. */
  private *obey(tokens: Tokens): Generator<Output> {
    const words = tokens.texts.join(' ');
    const { last, switches } = this;
    const path = /^show path (?:(label|state)s? )?(\d+)$/.exec(words);
    const resumed = /^cont(?:inue)?(?: (\d+))?$/.exec(words);
    const [, setting, state] = /^set (.+) (on|off)$/.exec(words) ?? [];
    if (path || words === 'show search graph') {
      if (!last?.search) throw tokens.fault(0, 'this must follow a search');
      const states = last.search.count;
      if (path && Number(path[2]) >= states)
        throw tokens.fault(tokens.length - 1, `the search found only the states up to ${states - 1}`);
      yield* path ? last.showPath(Number(path[2]), path[1]) : last.showGraph();
    } else if (resumed) {
      if (!last?.resume) throw tokens.fault(0, 'there is nothing to continue');
      yield* last.resume(Number(resumed[1] ?? Infinity));
    } else if (setting === 'trace') switches.trace = state === 'on';
    else if (setting === 'show command') switches.showsCommand = state === 'on';
    else if (setting === 'show stats') switches.showsStatistics = state === 'on';
    else if (setting === 'print mixfix') switches.style = state === 'on' ? 'plain' : 'prefix';
    else if (/^print with paren/.test(setting)) switches.style = state === 'on' ? 'parenthesised' : 'plain';
    else if (/^(show|trace|clear|verbose|profile|print (color|attribute))/.test(setting)) return;
    else if (/^show path/.test(words)) throw tokens.unexpected(2, "a state's number");
    else if (/^(set|show|trace|print|do) /.test(words))
      yield problem('warning', tokens.fault(0, 'this command has no effect here'));
    else throw unknownCommand(tokens);
  }
}
