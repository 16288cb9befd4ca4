/** Parses gate-level Verilog. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';
import {
  type Connection,
  type Design,
  type Edge,
  type Expression,
  type Item,
  type Module,
  netNamed,
  newModule,
  type Statement,
  synthesisHint,
} from './design.js';
import type { Gate, GateKind } from './netlist.js';
import { isNonZero, MAX_NESTING, parseExpression, parsePrimary, parseRange } from './verilog-expressions.js';
import { Tokens } from './verilog-tokens.js';

const GATES = ['and', 'nand', 'or', 'nor', 'xor', 'xnor', 'buf', 'not'];
const NET_TYPES = ['wire', 'reg', 'tri', 'logic', 'supply0', 'supply1'];
const BEHAVIOURAL = [
  ...['if', 'case', 'for', 'function', 'task', 'generate', 'genvar', 'parameter', 'localparam', 'defparam', 'integer'],
  ...['specify', 'inout', 'trireg', 'wand', 'wor', 'bufif0', 'bufif1', 'notif0', 'notif1', 'nmos', 'pmos'],
  ...['cmos', 'tran', 'pullup', 'pulldown', 'module', 'casez', 'casex', 'always_comb', 'always_latch'],
];

/** The ISCAS-89 files call their flip-flop this. Some leave it undefined, and some build it of transistors. */
export const isFlipFlop = (module: string): boolean => module.toLowerCase() === 'dff';

function refuseBehaviour(tokens: Tokens): void {
  if (tokens.sees(...BEHAVIOURAL)) throw tokens.fault(`${quote(tokens.next.text)} cannot be simulated here`);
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

/** A declaration, without its end. In a list of ports, a comma may be followed by another declaration. */
function parseDeclaration(tokens: Tokens, module: Module, inHeader: boolean): void {
  const { init, line: first } = tokens.next;
  const direction = tokens.accept('input') ? 'input' : tokens.accept('output') ? 'output' : undefined;
  const type = tokens.sees(...NET_TYPES) ? tokens.take().text : 'wire';
  const isSigned = tokens.accept('signed');
  refuseBehaviour(tokens);
  const range = parseRange(tokens);
  const delay = parseDelay(tokens);
  do {
    if (inHeader && tokens.sees('input', 'output')) return;
    refuseBehaviour(tokens);
    const { line } = tokens.next;
    const name = tokens.name();
    module.declarations.push({ name, direction, range, isSigned, line });
    if (inHeader) module.ports.push(name);
    const target = netNamed(name, line);
    const assign = (value: Expression) => module.items.push({ kind: 'assign', target, value, delay, line });
    const start = (value: Expression) => module.items.push({ kind: 'initial', target, value, line });
    if (init) start(parseExpression(new Tokens(init, tokens.file, first)));
    if (type.startsWith('supply')) assign({ kind: 'constant', value: type === 'supply1' ? -1n : 0n, width: 1 });
    else if (!tokens.accept('=')) {
      if (delay) throw tokens.fault('a net cannot have a delay of its own', 'Give the delay to its gate.', line);
    } else if (type === 'reg' || type === 'logic') start(parseExpression(tokens));
    else assign(parseExpression(tokens));
  } while (tokens.accept(','));
}

function parenthesised<T>(tokens: Tokens, inside: () => T): T {
  tokens.expect('(');
  const result = inside();
  tokens.expect(')');
  return result;
}

function parseConnection(tokens: Tokens): Connection {
  const value = () => (tokens.sees(',', ')') ? undefined : parseExpression(tokens));
  if (!tokens.accept('.')) return { port: undefined, value: value() };
  return { port: tokens.name(), value: parenthesised(tokens, value) };
}

/** One statement, or several between `begin` and `end`. */
function parseBlock<T>(tokens: Tokens, statement: (isAlone: boolean) => T[]): T[] {
  if (!tokens.accept('begin')) return statement(true);
  const statements: T[][] = [];
  while (!tokens.accept('end')) statements.push(statement(false));
  return statements.flat();
}

/** `target <= value;`. With `mayBlock`, it may be written with `=`. */
function parseLoad(tokens: Tokens, mayBlock: boolean): { target: Expression; value: Expression } {
  refuseBehaviour(tokens);
  const target = parsePrimary(tokens);
  if (!(mayBlock && tokens.accept('='))) tokens.expect('<=');
  parseDelay(tokens);
  const value = parseExpression(tokens);
  tokens.expect(';');
  return { target, value };
}

function parseStatements(tokens: Tokens, depth: number): Statement[] {
  if (depth > MAX_NESTING) throw tokens.fault(`these statements nest over ${MAX_NESTING} deep`);
  return parseBlock(tokens, (isAlone): Statement[] => {
    if (tokens.accept(';')) return [];
    if (!tokens.accept('if')) return [{ kind: 'load', ...parseLoad(tokens, isAlone && depth === 0) }];
    const test = isNonZero(parenthesised(tokens, () => parseExpression(tokens)));
    const yes = parseStatements(tokens, depth + 1);
    return [{ kind: 'if', test, yes, no: tokens.accept('else') ? parseStatements(tokens, depth + 1) : [] }];
  });
}

function parseAlways(tokens: Tokens): Item {
  const { line } = tokens.take();
  tokens.expect('@');
  const edges: Edge[] = [];
  const isOpen = tokens.accept('(');
  do {
    if (!isOpen || !tokens.sees('posedge', 'negedge'))
      throw tokens.fault('a block with no clock, such as a latch, cannot be simulated');
    edges.push({ isRising: tokens.take().text === 'posedge', signal: parsePrimary(tokens) });
  } while (tokens.accept(',') || tokens.accept('or'));
  tokens.expect(')');
  return { kind: 'always', edges, body: parseStatements(tokens, 0), line };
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
  tokens.expect(';');
  while (!tokens.accept('endmodule')) {
    refuseBehaviour(tokens);
    const { line } = tokens.next;
    if (tokens.sees('always', 'always_ff')) module.items.push(parseAlways(tokens));
    else if (tokens.accept('initial')) {
      for (const load of parseBlock(tokens, () => [parseLoad(tokens, true)]))
        module.items.push({ kind: 'initial', ...load, line });
    } else {
      if (tokens.sees('input', 'output', ...NET_TYPES)) parseDeclaration(tokens, module, false);
      else if (!tokens.sees(';')) for (const item of parseItems(tokens)) module.items.push(item);
      tokens.expect(';');
    }
  }
}

function parseModules(tokens: Tokens): Map<string, Module> {
  const modules = new Map<string, Module>();
  while (tokens.next.kind !== 'end') {
    const { line } = tokens.next;
    tokens.expect('module');
    const module = newModule(tokens.name(), line);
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

export function parseVerilog(text: string, file: string | undefined): Design {
  try {
    return { modules: parseModules(new Tokens(text, file)) };
  } catch (error) {
    // What is not understood is most often behavioural.
    if (!(error instanceof Diagnostic) || error.details.hint) throw error;
    throw new Diagnostic(error.text, { ...error.details, hint: synthesisHint(file) });
  }
}
