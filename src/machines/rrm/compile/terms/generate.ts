/** Matching and building, for each rule. The wired OR skips the rules for which a node has no cell. */
import { Diagnostic } from '../../../../diagnostic.js';
import { tidy } from '../../isa/program.js';
import { beginRound, END_ROUND, EQUATES, fetch, labelOf, NORMAL, REWROTE, SPARE } from './runtime.js';
import { type Application, CHILDREN, type Shape, type System, type TermRule } from './system.js';

/** The children to follow from the matched cell. */
type Route = readonly number[];

/** Registers that building a term takes, with the hungriest argument first. */
function needOf(shape: Shape): number {
  if ('variable' in shape) return 0;
  const needs = shape.args.map(needOf).filter((need) => need > 0);
  return Math.max(1, ...needs.sort((a, b) => b - a).map((need, k) => need + k));
}

class Generator {
  readonly lines: string[] = [];
  private labels = 0;
  private routes = new Map<number, Route>();
  private spare: string[] = [];
  private symbol = 0;

  constructor(private readonly system: System) {}

  private label(name: string): string {
    return `${name}${this.labels++}`;
  }

  private read(to: string, pointer: string, register: string): string {
    this.lines.push(fetch(to, pointer, register, this.label('fetch')));
    return to;
  }

  /** Gives the register that holds the address at the end of a route: `to`, unless it is a child of the cell's own. */
  private follow([first, ...rest]: Route, to: string): string {
    return rest.reduce((pointer, child) => this.read(to, pointer, `child${child}`), `child${first}`);
  }

  private take(): string {
    const register = this.spare.pop();
    if (register) return register;
    const problem = `a rule for \`${this.system.names[this.symbol]}\` does not fit: its right side branches too much for a cell's registers`;
    throw new Diagnostic(problem, { hint: 'Build a part of it in a rule of its own.' });
  }

  /** Breadth first, so that the labels which the cell already holds are tested before any is fetched. */
  private match(left: Application, miss: string): void {
    const pending = left.args.map((shape, child): [Shape, Route] => [shape, [child]]);
    for (const [shape, route] of pending) {
      if ('variable' in shape) {
        this.routes.set(shape.variable, route);
        continue;
      }
      if (route.length > 1) this.lines.push(`bnone ${miss}`);
      const label = route.length > 1 ? this.read('word', this.follow(route, 'word'), 'label') : `below${route[0]}`;
      this.lines.push(`ifeq ${label}, NORMAL + ${labelOf(shape.symbol)}`);
      pending.push(...shape.args.map((arg, child): [Shape, Route] => [arg, [...route, child]]));
    }
    this.lines.push(`bnone ${miss}`);
  }

  private store(pointer: string, register: string, value: string): void {
    this.lines.push(`st [${pointer} + back].${register}, ${value}`, 'flush');
  }

  /** Builds the arguments that are not variables. Gives the register of each. */
  private buildArguments({ args }: Application): (string | undefined)[] {
    const built: (string | undefined)[] = [];
    for (const k of [...args.keys()].sort((one, other) => needOf(args[other]) - needOf(args[one]))) {
      const arg = args[k];
      if ('symbol' in arg) built[k] = this.build(arg);
    }
    return built;
  }

  /** A new cell starts work when it is told its parent. */
  private start({ args }: Application, built: readonly (string | undefined)[], parent: string): void {
    for (const [k, arg] of args.entries())
      if (!this.system.isInert(arg)) this.store(built[k] as string, 'parent', parent);
  }

  private routeOf(shape: Shape): Route {
    return this.routes.get((shape as { variable: number }).variable) as Route;
  }

  private build(shape: Application): string {
    const built = this.buildArguments(shape);
    const isInert = this.system.isInert(shape);
    this.lines.push('call link, allocate');
    for (const [k, arg] of shape.args.entries())
      this.store('found', `child${k}`, built[k] ?? this.follow(this.routeOf(arg), 'word'));
    this.lines.push(`mov word, ${isInert ? 'NORMAL + ' : ''}${labelOf(shape.symbol)}`);
    this.store('found', 'label', 'word');
    // Nothing will wait for a cell that is born normal, so a load behind the stores makes sure that they have landed.
    if (isInert) this.lines.push('ld word, [found + back].label', 'wait');
    this.start(shape, built, 'found');
    this.spare.push(...built.filter((register) => register !== undefined));
    const register = this.take();
    this.lines.push(`mov ${register}, found`);
    return register;
  }

  private setChildren(children: readonly string[]): void {
    for (let k = 0; k < CHILDREN; k++) this.lines.push(`mov child${k}, ${children[k] ?? 'NONE'}`);
  }

  /** The cell becomes a copy of a normal one. */
  private collapse(route: Route): void {
    const source = this.follow(route, 'found');
    const children = Array.from({ length: CHILDREN }, (_, k) => this.read(this.take(), source, `child${k}`));
    this.read('word', source, 'label');
    this.setChildren(children);
    this.lines.push('mov label, word', 'mov todo, 2');
  }

  /** The matched cell changes last, so one that finds no room for a part is left as it was. */
  private replace(right: Application): void {
    const built = this.buildArguments(right);
    const children = right.args.map((arg, k) => {
      const register = built[k] ?? this.take();
      const holder = built[k] ?? this.follow(this.routeOf(arg), register);
      if (holder !== register) this.lines.push(`mov ${register}, ${holder}`);
      return register;
    });
    this.setChildren(children);
    this.lines.push(`mov label, ${labelOf(right.symbol)}`);
    if (this.system.isInert(right)) this.lines.push('mov todo, 2');
    else if (right.args.every((arg) => this.system.isInert(arg))) this.lines.push('mov poked, 1');
    else {
      this.lines.push('id word', 'add word, word, base');
      this.start(right, built, 'word');
    }
  }

  private rule({ left, right }: TermRule): void {
    const miss = this.label('miss');
    this.routes = new Map();
    this.spare = SPARE.toReversed();
    this.match(left, miss);
    this.lines.push('mov todo, 0');
    if ('variable' in right) this.collapse(this.routeOf(right));
    else this.replace(right);
    this.lines.push(`any news, ${REWROTE}`, `${miss}:`);
  }

  rulesFor(symbol: number): void {
    const { rules, names, restsAs } = this.system;
    const absent = this.label('absent');
    const select = ['wake todo, 1', `ifeq label, ${labelOf(symbol)}`];
    this.symbol = symbol;
    this.lines.push(`; ${names[symbol].replace(/\p{C}/gu, '_')}`, ...select, `bnone ${absent}`);
    for (const rule of rules.get(symbol) ?? []) {
      this.rule(rule);
      this.lines.push(...select);
    }
    const original = restsAs.get(symbol);
    if (original !== undefined) this.lines.push(`mov label, ${labelOf(original)}`, 'mov todo, 2');
    this.lines.push(`${absent}:`);
  }
}

export function termText(system: System): string {
  if (labelOf(system.names.length) > NORMAL)
    throw new Diagnostic('the rules do not fit: a label has room for 32,766 symbols');
  const generator = new Generator(system);
  for (const symbol of new Set([...system.rules.keys(), ...system.restsAs.keys()])) generator.rulesFor(symbol);
  const children = Math.min(CHILDREN, Math.max(...system.arities.slice(1)));
  return tidy([...EQUATES, beginRound(children), generator.lines.join('\n'), END_ROUND].join('\n'));
}
