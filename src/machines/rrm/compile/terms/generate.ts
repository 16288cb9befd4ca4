/** Matching and building, for each rule. The wired OR skips the rules for which a node has no cell. */
import { Diagnostic } from '../../../../diagnostic.js';
import { tidy } from '../../isa/program.js';
import type { Constants } from './constants.js';
import {
  BEGIN_ROUND,
  END_ROUND,
  EQUATES,
  FAULTED,
  fetch,
  labelOf,
  NORMAL,
  normalLabel,
  REWROTE,
  SPARE,
} from './runtime.js';
import { type Application, CHILDREN, INTEGER, MORE, type Shape, type SortTest, type Variable } from './shapes.js';
import type { Emitter, System, TermRule } from './system.js';

/** The children to follow from the matched cell. */
type Route = readonly number[];

const BRANCHES = 4;

/** Registers that building a term takes, with the hungriest argument first. */
function needOf(shape: Shape): number {
  if (!('args' in shape)) return 0;
  const needs = shape.args.map(needOf).filter((need) => need > 0);
  return Math.max(1, ...needs.sort((a, b) => b - a).map((need, k) => need + k));
}

class Generator implements Emitter {
  readonly faults: string[] = [];
  readonly routines = new Map<string, string>();
  readonly lines: string[] = [];
  private labels = 0;
  private routes = new Map<number, Route>();
  private spare: string[] = [];
  private symbol = 0;
  /** The route to the cell whose address is in `found`, while that is known. */
  private reached: Route | undefined;

  constructor(
    private readonly system: System,
    private readonly constants: Constants,
  ) {}

  label(name: string): string {
    return `${name}${this.labels++}`;
  }

  fault(message: string): string {
    const fine = this.label('fine');
    return `bnone ${fine}\nmov fault, ${this.faults.push(message)}\nor news, news, ${FAULTED}\njmp meet\n${fine}:`;
  }

  call(name: string, text: string): string {
    this.routines.set(name, `${name}:\n${text}\nret link`);
    return `call link, ${name}`;
  }

  private read(to: string, pointer: string, register: string): string {
    this.lines.push(fetch(to, pointer, register, this.label('fetch')));
    return to;
  }

  /** Gives the register that holds the address at the end of a route: `to`, unless it is a child of the cell's own. */
  private follow(route: Route, to: string): string {
    const { reached } = this;
    const [start, done] = reached?.every((child, k) => child === route[k])
      ? ['found', reached.length]
      : [`child${route[0]}`, 1];
    if (to === 'found' && route.length > 1) this.reached = route;
    return route.slice(done).reduce((pointer, child) => this.read(to, pointer, `child${child}`), start);
  }

  private take(): string {
    const register = this.spare.pop();
    if (register) return register;
    const problem = `a rule for \`${this.system.names[this.symbol]}\` does not fit: its right side branches too much for a cell's registers`;
    throw new Diagnostic(problem, { hint: 'Build a part of it in a rule of its own.' });
  }

  private testSort({ symbols, doubts, signs }: SortTest, pointer: string, label: string): void {
    const { lines } = this;
    const [negative, zero, positive] = signs;
    for (const [symbol, message] of doubts?.() ?? [])
      lines.push('save r15', `ifeq ${label}, ${normalLabel(symbol)}`, this.fault(message), 'wake r15, 1');
    if (signs.includes(true)) lines.push(`seq r13, ${label}, ${normalLabel(INTEGER)}`);
    else lines.push('mov r13, 0');
    if (signs.includes(true) && signs.includes(false)) {
      const high = this.read('r14', pointer, 'child1');
      if (zero !== positive) lines.push(`or r15, ${this.read('r15', pointer, 'child0')}, ${high}`);
      if (!negative) lines.push(`shr r14, ${high}, 15`, 'sltu r13, r14, r13');
      if (zero !== positive) lines.push(`${zero ? 'seq' : 'sne'} r15, r15, 0`, 'and r13, r13, r15');
    }
    for (const symbol of symbols()) lines.push(`seq r14, ${label}, ${normalLabel(symbol)}`, 'or r13, r13, r14');
    lines.push('ifne r13, 0');
  }

  /** Breadth first, so that the labels which the cell already holds are tested before any is fetched. */
  private match(left: Application, miss: string): void {
    const pending = left.args.map((shape, child): [Shape, Route] => [shape, [child]]);
    for (const [shape, route] of pending) {
      const name = 'symbol' in shape ? shape.as : shape;
      if (name && 'variable' in name) this.routes.set(name.variable, route);
      const test = 'variable' in shape ? shape.sort : shape;
      if (!test) continue;
      if ('symbol' in test) pending.push(...test.args.map((arg, child): [Shape, Route] => [arg, [...route, child]]));
      if ('symbol' in test && (test.isCertain || test.symbol === MORE)) continue;
      if (route.length > 1) this.lines.push(`bnone ${miss}`);
      if ('word' in test) {
        this.lines.push(`ifeq ${this.follow(route, 'word')}, ${test.word}`);
        continue;
      }
      // A leaf is reached through `word`, so that `found` stays on the way to the rest.
      const pointer = this.follow(route, 'symbol' in test && test.args.length === 0 ? 'word' : 'found');
      const label = route.length > 1 ? this.read('word', pointer, 'label') : `below${route[0]}`;
      if ('symbol' in test) this.lines.push(`ifeq ${label}, NORMAL + ${labelOf(test.symbol)}`);
      else this.testSort(test, pointer, label);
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
      if ('symbol' in arg && this.constants.cellOf(arg) === undefined) built[k] = this.build(arg);
    }
    return built;
  }

  /** A new cell starts work when it is told its parent. */
  private start({ args }: Application, built: readonly (string | undefined)[], parent: string): void {
    for (const [k, arg] of args.entries())
      if (!this.system.isInert(arg)) this.store(built[k] as string, 'parent', parent);
  }

  private routeOf(shape: Shape): Route {
    return this.routes.get((shape as Variable).variable) as Route;
  }

  /** Gives the register that holds a word, or the address of a variable or a constant. It is `to`, unless another has it. */
  private valueOf(shape: Shape, to: string): string {
    if ('variable' in shape) return this.follow(this.routeOf(shape), to);
    if ('word' in shape) this.lines.push(`mov ${to}, ${shape.word}`);
    else this.lines.push(`mov ${to}, ${this.constants.cellOf(shape)}`, `add ${to}, ${to}, base`);
    return to;
  }

  private build(shape: Application): string {
    const built = this.buildArguments(shape);
    const isInert = this.system.isInert(shape);
    this.lines.push('call link, allocate');
    this.reached = undefined;
    for (const [k, arg] of shape.args.entries())
      this.store('found', `child${k}`, built[k] ?? this.valueOf(arg, 'word'));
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
      const holder = built[k] ?? this.valueOf(arg, register);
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
    this.reached = undefined;
    this.spare = SPARE.toReversed();
    this.match(left, miss);
    this.lines.push('mov todo, 0');
    if ('args' in right) this.replace(right);
    else this.collapse(this.routeOf(right));
    this.lines.push(`any news, ${REWROTE}`, `${miss}:`);
  }

  /** `symbols` are in order. One wired OR rules out a range of them. */
  dispatch(symbols: readonly number[]): void {
    if (symbols.length <= BRANCHES + 1) {
      for (const symbol of symbols) this.rulesFor(symbol);
      return;
    }
    const share = Math.ceil(symbols.length / BRANCHES);
    for (let start = 0; start < symbols.length; start += share) {
      const range = symbols.slice(start, start + share);
      const [first, last] = [range[0], range[range.length - 1]].map(labelOf);
      const absent = this.label('absent');
      this.lines.push('wake todo, 1', `ifgeu label, ${first}`, `ifltu label, ${last + 1}`, `bnone ${absent}`);
      this.dispatch(range);
      this.lines.push(`${absent}:`);
    }
  }

  private rulesFor(symbol: number): void {
    const { rules, names, restsAs, primitives, faults } = this.system;
    const absent = this.label('absent');
    const select = ['wake todo, 1', `ifeq label, ${labelOf(symbol)}`];
    this.symbol = symbol;
    this.lines.push(`; ${names[symbol].replace(/\p{C}/gu, '_')}`, ...select, `bnone ${absent}`);
    const primitive = primitives.get(symbol);
    if (primitive) this.lines.push(primitive(this), ...select);
    for (const rule of rules.get(symbol) ?? []) {
      this.rule(rule);
      this.lines.push(...select);
    }
    const original = restsAs.get(symbol);
    if (original !== undefined) this.lines.push(`mov label, ${labelOf(original)}`, 'mov todo, 2');
    const fault = faults.get(symbol);
    if (fault !== undefined) this.lines.push(this.fault(fault));
    this.lines.push(`${absent}:`);
  }
}

/** `faults` has the message for each number that the program may leave in `fault`, from 1. */
export function termProgram(
  system: System,
  constants: Constants,
  buckets: number,
): { text: string; faults: readonly string[] } {
  if (labelOf(system.names.length) > NORMAL)
    throw new Diagnostic('the rules do not fit: a label has room for 32,766 symbols');
  const generator = new Generator(system, constants);
  const { rules, restsAs, primitives, faults } = system;
  const defined = new Set([rules, restsAs, primitives, faults].flatMap((map) => [...map.keys()]));
  generator.dispatch([...defined].sort((one, other) => one - other));
  const parts = [
    ...EQUATES,
    `.equ BUCKETS, ${buckets}`,
    BEGIN_ROUND,
    ...generator.lines,
    END_ROUND,
    ...generator.routines.values(),
  ];
  return { text: tidy(parts.join('\n')), faults: generator.faults };
}
