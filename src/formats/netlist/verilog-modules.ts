/** Parses the modules of a file of structural Verilog. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import type { Gate, GateKind } from './netlist.js';
import { type Expression, parseExpression, parsePrimary, parseRange, type Range } from './verilog-expressions.js';
import { Tokens } from './verilog-tokens.js';

export interface Declaration {
  readonly name: string;
  readonly direction: 'input' | 'output' | undefined;
  readonly range: Range | undefined;
  readonly line: number;
}

export interface Connection {
  /** Absent if the connection is by position. */
  readonly port: string | undefined;
  readonly value: Expression | undefined;
}

export type Item = { readonly line: number } & (
  | { readonly kind: 'gate'; readonly gate: GateKind; readonly pins: Expression[]; readonly delay: Gate['delay'] }
  | { readonly kind: 'assign'; readonly target: Expression; readonly value: Expression; readonly delay: Gate['delay'] }
  | { readonly kind: 'load'; readonly target: Expression; readonly value: Expression; readonly clock: Expression }
  | { readonly kind: 'instance'; readonly module: string; readonly name: string; readonly connections: Connection[] }
);

export interface Module {
  readonly name: string;
  readonly line: number;
  readonly ports: string[];
  readonly declarations: Declaration[];
  readonly items: Item[];
}

const GATES = ['and', 'nand', 'or', 'nor', 'xor', 'xnor', 'buf', 'not'];
const NET_TYPES = ['wire', 'reg', 'tri', 'logic', 'supply0', 'supply1'];
const BEHAVIOURAL = [
  ...['if', 'case', 'for', 'function', 'task', 'generate', 'genvar', 'parameter', 'localparam', 'defparam', 'integer'],
  ...['specify', 'inout', 'signed', 'trireg', 'wand', 'wor', 'bufif0', 'bufif1', 'notif0', 'notif1', 'nmos', 'pmos'],
  ...['cmos', 'tran', 'pullup', 'pulldown', 'negedge', 'module'],
];
const SUBSET =
  'Gate-level Verilog has gates, modules, `assign` with logical operators, and `always @(posedge c) q <= d;`.';

/** The ISCAS-89 files call their flip-flop this. Some leave it undefined, and some build it of transistors. */
export const isFlipFlop = (module: string): boolean => module.toLowerCase() === 'dff';

function refuseBehaviour(tokens: Tokens): void {
  if (tokens.sees(...BEHAVIOURAL)) throw tokens.fault(`${quote(tokens.next.text)} cannot be simulated here`, SUBSET);
}

function parseDelay(tokens: Tokens): Gate['delay'] {
  if (!tokens.accept('#')) return undefined;
  const time = () => {
    if (!/^[\d.]+$/.test(tokens.next.text) || tokens.next.kind !== 'number') throw tokens.unexpected('a delay');
    return Number(tokens.take().text);
  };
  const typical = () => {
    const times = [time()];
    while (tokens.accept(':')) times.push(time());
    return times[1] ?? times[0];
  };
  const isList = tokens.accept('(');
  const [rise, fall = rise] = isList ? tokens.list(typical) : [time()];
  if (isList) tokens.expect(')');
  return [rise, fall];
}

function parseZero(tokens: Tokens): void {
  const { line } = tokens.next;
  const value = parseExpression(tokens);
  if (value.kind !== 'constant' || value.value !== 0n)
    throw tokens.fault('flip-flops must start at 0', undefined, line);
}

/** A declaration, without its end. In a list of ports, a comma may be followed by another declaration. */
function parseDeclaration(tokens: Tokens, module: Module, inHeader: boolean): void {
  const direction = tokens.accept('input') ? 'input' : tokens.accept('output') ? 'output' : undefined;
  const type = tokens.sees(...NET_TYPES) ? tokens.take().text : 'wire';
  refuseBehaviour(tokens);
  const range = parseRange(tokens);
  const delay = parseDelay(tokens);
  do {
    if (inHeader && tokens.sees('input', 'output')) return;
    refuseBehaviour(tokens);
    const { line } = tokens.next;
    const name = tokens.name();
    module.declarations.push({ name, direction, range, line });
    if (inHeader) module.ports.push(name);
    const assign = (value: Expression) =>
      module.items.push({ kind: 'assign', target: { kind: 'net', name, range: undefined, line }, value, delay, line });
    if (type.startsWith('supply')) assign({ kind: 'constant', value: type === 'supply1' ? -1n : 0n, width: 1 });
    else if (!tokens.accept('=')) {
      if (delay) throw tokens.fault('a net cannot have a delay of its own', 'Give the delay to its gate.', line);
    } else if (type === 'reg' || type === 'logic') parseZero(tokens);
    else assign(parseExpression(tokens));
  } while (tokens.accept(','));
}

function parenthesised<T>(tokens: Tokens, inside: () => T): T {
  tokens.expect('(', SUBSET);
  const result = inside();
  tokens.expect(')', SUBSET);
  return result;
}

function parseConnection(tokens: Tokens): Connection {
  const value = () => (tokens.sees(',', ')') ? undefined : parseExpression(tokens));
  if (!tokens.accept('.')) return { port: undefined, value: value() };
  return { port: tokens.name(), value: parenthesised(tokens, value) };
}

/** One statement, or several between `begin` and `end`. */
function parseBlock(tokens: Tokens, statement: () => void): void {
  const isBlock = tokens.accept('begin');
  while (!(isBlock && tokens.accept('end'))) {
    refuseBehaviour(tokens);
    statement();
    tokens.expect(';', SUBSET);
    if (!isBlock) return;
  }
}

function parseAlways(tokens: Tokens, module: Module): void {
  tokens.expect('@', SUBSET);
  const clock = parenthesised(tokens, () => {
    tokens.expect('posedge', SUBSET);
    return parsePrimary(tokens);
  });
  const isAlone = !tokens.sees('begin');
  parseBlock(tokens, () => {
    const { line } = tokens.next;
    const target = parsePrimary(tokens);
    if (!(isAlone && tokens.accept('='))) tokens.expect('<=', SUBSET);
    parseDelay(tokens);
    module.items.push({ kind: 'load', target, value: parseExpression(tokens), clock, line });
  });
}

/** A statement that may list several gates, assignments or instances. */
function parseItems(tokens: Tokens): Item[] {
  const isGate = tokens.sees(...GATES);
  const isAssign = tokens.sees('assign');
  if (!tokens.seesName) throw tokens.unexpected('a declaration, a gate or "endmodule"');
  const word = tokens.take().text;
  const delay = isGate || isAssign ? parseDelay(tokens) : undefined;
  return tokens.list((): Item => {
    const { line } = tokens.next;
    if (isAssign) {
      const target = parsePrimary(tokens);
      tokens.expect('=');
      return { kind: 'assign', target, value: parseExpression(tokens), delay, line };
    }
    const name = tokens.seesName ? tokens.name() : `${word}@${line}`;
    const pins = <T>(pin: (tokens: Tokens) => T) => parenthesised(tokens, () => tokens.list(() => pin(tokens)));
    if (isGate) return { kind: 'gate', gate: word as GateKind, pins: pins(parseExpression), delay, line };
    return { kind: 'instance', module: word, name, connections: pins(parseConnection), line };
  });
}

function parseBody(tokens: Tokens, module: Module): void {
  if (tokens.accept('(')) {
    if (tokens.seesName && !tokens.sees('input', 'output', 'inout'))
      tokens.list(() => module.ports.push(tokens.name()));
    while (tokens.sees('input', 'output', 'inout')) parseDeclaration(tokens, module, true);
    tokens.expect(')');
  }
  tokens.expect(';', SUBSET);
  while (!tokens.accept('endmodule')) {
    refuseBehaviour(tokens);
    if (tokens.accept('always')) parseAlways(tokens, module);
    else if (tokens.accept('initial')) {
      parseBlock(tokens, () => {
        parsePrimary(tokens);
        if (!tokens.accept('<=')) tokens.expect('=', SUBSET);
        parseZero(tokens);
      });
    } else {
      if (tokens.sees('input', 'output', ...NET_TYPES)) parseDeclaration(tokens, module, false);
      else if (!tokens.sees(';')) for (const item of parseItems(tokens)) module.items.push(item);
      tokens.expect(';', SUBSET);
    }
  }
}

export function parseModules(text: string, file: string | undefined): Map<string, Module> {
  const tokens = new Tokens(text, file);
  const modules = new Map<string, Module>();
  while (tokens.next.kind !== 'end') {
    const { line } = tokens.next;
    tokens.expect('module');
    const module: Module = { name: tokens.name(), line, ports: [], declarations: [], items: [] };
    if (modules.has(module.name))
      throw tokens.fault(`the module ${quote(module.name)} is defined twice`, undefined, line);
    try {
      parseBody(tokens, module);
      modules.set(module.name, module);
    } catch (error) {
      const isOfSwitches = isFlipFlop(module.name) && tokens.sees('trireg', 'nmos') && module.ports.join() === 'CK,Q,D';
      if (!(error instanceof Diagnostic && isOfSwitches)) throw error;
      while (tokens.next.text !== '' && !tokens.accept('endmodule')) tokens.take();
    }
  }
  return modules;
}
