/** What Yosys's `write_json` gives. A module numbers its bits, and its ports, cells and names each list theirs. */
import { Diagnostic } from '../../diagnostic.js';
import { lineAt } from '../text.js';
import { count, quote } from '../wording.js';
import { bitConstant, type Design, type Expression, MAX_WIDTH, type Module, netNamed, newModule } from './design.js';

type Members = Readonly<Record<string, unknown>>;
type JsonBit = number | '0' | '1' | 'x' | 'z';

const UNKNOWN: Expression = { kind: 'constant', value: 0n, width: 1, unknown: 1n };

const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Attributes are strings of bits, or with `-compat-int`, numbers. */
function attribute({ attributes }: Members, name: string): bigint {
  const value = isObject(attributes) ? attributes[name] : undefined;
  if (Number.isInteger(value)) return BigInt(value as number);
  return typeof value === 'string' && /^[01xz]+$/.test(value) ? BigInt(`0b${value.replace(/[xz]/g, '0')}`) : 0n;
}

class JsonReader {
  /** Members are visited in the file's order, so the line of each is found by searching on from the last. */
  private at = 0;
  private line = 1;

  constructor(
    private readonly text: string,
    private readonly file: string | undefined,
  ) {}

  private fault(text: string): Diagnostic {
    const hint = "The JSON must be what Yosys's write_json gives.";
    return new Diagnostic(text, { file: this.file, line: this.line, hint });
  }

  private *members(parent: Members, key: string): Generator<[name: string, value: Members]> {
    const members = parent[key] ?? {};
    if (!isObject(members)) throw this.fault(`${quote(key)} must be an object`);
    for (const [name, value] of Object.entries(members)) {
      const found = this.text.indexOf(`${JSON.stringify(name)}:`, this.at);
      if (found >= 0) this.line += lineAt(this.text.slice(this.at, found), found - this.at) - 1;
      this.at = found < 0 ? this.text.length : found;
      if (!isObject(value)) throw this.fault(`${quote(name)} must be an object`);
      yield [name, value];
    }
  }

  private bits(list: unknown, owner: string): readonly JsonBit[] {
    const isBit = (bit: unknown) => Number.isInteger(bit) || (typeof bit === 'string' && /^[01xz]$/.test(bit));
    if (!Array.isArray(list) || !list.every(isBit)) throw this.fault(`${quote(owner)} needs a list of bits`);
    if (list.length > MAX_WIDTH) throw this.fault(`a vector may have at most ${count(MAX_WIDTH, 'bit')}`);
    return list;
  }

  design(root: unknown): Design {
    if (!isObject(root) || !root.modules) throw this.fault('the file has no "modules"');
    const modules = new Map<string, Module>();
    let top: string | undefined;
    for (const [name, details] of this.members(root, 'modules')) {
      if (attribute(details, 'top')) top = name;
      if (!attribute(details, 'blackbox')) modules.set(name, this.module(name, details));
    }
    return { modules, top };
  }

  private module(moduleName: string, details: Members): Module {
    const module = newModule(moduleName, this.line);
    const placed = (key: string) =>
      Array.from(this.members(details, key), ([name, member]) => ({ name, member, line: this.line }));
    const [ports, cells, names] = ['ports', 'cells', 'netnames'].map(placed);

    /** Each number is the net that first names it, and later names are connected to that. */
    const homes = new Map<number, Expression>();
    const netOf = (bit: JsonBit, line: number): Expression => {
      if (typeof bit === 'number') return homes.get(bit) ?? netNamed(`$${bit}`, line);
      return bit === '0' || bit === '1' ? bitConstant(bit === '1') : UNKNOWN;
    };
    const joined = (bits: readonly JsonBit[], line: number): Expression => ({
      kind: 'join',
      parts: bits.map((bit) => netOf(bit, line)).reverse(),
      times: 1,
    });
    const declare = ({ name, member, line }: (typeof ports)[number], direction?: 'input' | 'output') => {
      this.line = line;
      const bits = this.bits(member.bits, name);
      if (bits.length === 0) return;
      const low = Number.isInteger(member.offset) ? (member.offset as number) : 0;
      const high = low + bits.length - 1;
      const range = high === 0 && low === 0 ? undefined : member.upto ? ([low, high] as const) : ([high, low] as const);
      module.declarations.push({ name, direction, range, line });
      for (const [k, bit] of bits.entries()) {
        const index = member.upto ? high - k : low + k;
        const target: Expression = { kind: 'net', name, range: range && [index, index], line };
        if (typeof bit === 'number' && !homes.has(bit)) homes.set(bit, target);
        else module.items.push({ kind: 'assign', target, value: netOf(bit, line), line });
      }
    };

    for (const { name, member, line } of ports) {
      if (member.direction !== 'input' && member.direction !== 'output')
        throw new Diagnostic(`the port ${quote(name)} must be an input or an output`, { file: this.file, line });
      module.ports.push(name);
    }
    const last = this.line;
    for (const direction of ['input', 'output'] as const)
      for (const port of ports) if (port.member.direction === direction) declare(port, direction);
    const isPort = new Set(module.ports);
    for (const net of names) if (!net.member.hide_name && !isPort.has(net.name)) declare(net);
    for (const { name, member, line } of names) {
      this.line = line;
      const value = attribute(member, 'init');
      if (value === 0n) continue;
      const target = joined(
        this.bits(member.bits, name).map((bit) => (typeof bit === 'number' ? bit : -1)),
        line,
      );
      module.items.push({ kind: 'initial', target, value: { kind: 'constant', value, width: MAX_WIDTH }, line });
    }
    for (const { name, member, line } of cells) {
      this.line = line;
      const { type, connections: pins = {} } = member;
      if (typeof type !== 'string' || !isObject(pins)) throw this.fault(`${quote(name)} needs a type and connections`);
      // Later releases leave one of these where a module was flattened.
      if (type === '$scopeinfo') continue;
      const connections = Object.entries(pins).map(([port, list]) => {
        const bits = this.bits(list, port);
        return { port, value: bits.length > 0 ? joined(bits, line) : undefined };
      });
      module.items.push({ kind: 'instance', module: type, name, connections, line });
    }
    this.line = last;
    return module;
  }
}

export function parseYosysJson(text: string, file: string | undefined): Design {
  let root: unknown;
  try {
    root = JSON.parse(text);
  } catch (error) {
    // Engines don't always say where.
    const position = /position (\d+)/.exec(String(error))?.[1];
    const line = position === undefined ? undefined : lineAt(text, Number(position));
    throw new Diagnostic('this is not valid JSON, or it is cut short', { file, line });
  }
  return new JsonReader(text, file).design(root);
}
