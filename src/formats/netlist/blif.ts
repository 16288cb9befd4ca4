/** The Berkeley Logic Interchange Format: models of truth tables, latches and other models. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';
import { ONE_EDGE } from './clocked.js';
import { bitConstant, type Design, type Expression, type Module, netNamed, newModule } from './design.js';

interface Line {
  readonly words: readonly string[];
  readonly line: number;
}

/** These give names, areas and delays, which change no value. */
const IGNORED = /^\.(cname|attr|param|area|delay|wire(_load_slope)?|(default_)?(max_)?(input|output)_\w+)$/;

/** Its banner, or if comments were stripped, the constant with which it begins each model. */
const BY_YOSYS = /^#\s*Generated\sby\sYosys|^\.names \$false\b/m;

const NO_FIRST_VALUES =
  "Yosys's BLIF has no first values for flip-flops with an enable or a reset, so they start at 0; " +
  'if your design gives some, use write_json';

/** Without comments and empty lines. A backslash joins a line to the next. */
function linesOf(text: string): Line[] {
  const lines: { words: string[]; line: number }[] = [];
  let isJoined = false;
  for (const [index, whole] of text.split(/\r\n?|\n/).entries()) {
    const content = whole.split('#', 1)[0].trimEnd();
    const words = content.replace(/\\$/, '').match(/\S+/g) ?? [];
    if (!isJoined) lines.push({ words, line: index + 1 });
    else for (const word of words) lines[lines.length - 1].words.push(word);
    isJoined = content.endsWith('\\');
  }
  return lines.filter(({ words }) => words.length > 0);
}

const combined = (logic: 'and' | 'or', operands: Expression[]): Expression =>
  operands.length > 1 ? { kind: 'bitwise', logic, operands } : (operands[0] ?? bitConstant(logic === 'and'));

/** Yosys lists a bus from its right bit to its left. Turning each round gives the port list of its Verilog. */
function leftBitsFirst(ports: readonly string[]): string[] {
  const busOf = (port: string) => port.replace(/\[-?\d+\]$/, '');
  const buses: string[][] = [];
  for (const [k, port] of ports.entries()) {
    if (k === 0 || busOf(port) !== busOf(ports[k - 1])) buses.push([]);
    buses[buses.length - 1].push(port);
  }
  return buses.flatMap((bus) => bus.reverse());
}

class BlifReader {
  private at = 0;

  constructor(
    private readonly lines: readonly Line[],
    private readonly file: string | undefined,
    private readonly isByYosys: boolean,
  ) {}

  private fault({ line }: Line, text: string, hint?: string): Diagnostic {
    return new Diagnostic(text, { file: this.file, line, hint });
  }

  design(name: string): Design {
    const modules = new Map<string, Module>();
    while (this.at < this.lines.length) {
      const first = this.lines[this.at];
      const isNamed = first.words[0] === '.model';
      if (!isNamed && modules.size > 0)
        throw this.fault(first, `".model" is needed here, not ${quote(first.words[0])}`);
      if (isNamed) this.at++;
      const module = newModule((isNamed && first.words[1]) || name, first.line);
      if (modules.has(module.name)) throw this.fault(first, `the model ${quote(module.name)} is defined twice`);
      this.model(module);
      modules.set(module.name, this.isByYosys ? { ...module, ports: leftBitsFirst(module.ports) } : module);
    }
    const hasFlipFlopCells = this.lines.some(({ words }) => words[0] === '.subckt' && /^\$_\w*DFF/.test(words[1]));
    return { modules, top: [...modules.keys()][0], notes: hasFlipFlopCells ? [NO_FIRST_VALUES] : [] };
  }

  private model(module: Module): void {
    const directions = new Map<string, string>();
    while (this.at < this.lines.length && this.lines[this.at].words[0] !== '.model') {
      const command = this.lines[this.at++];
      const { line } = command;
      const [word, ...names] = command.words;
      if (word === '.end') return;
      if (word === '.inputs' || word === '.outputs' || word === '.clock') {
        const direction = word === '.outputs' ? 'output' : 'input';
        for (const net of names) {
          if (direction === 'input' && directions.get(net) === 'input') continue;
          // An input may be an output too. A space keeps the second name apart from any in the file.
          const name = directions.has(net) ? `${net} (${module.ports.length + 1})` : net;
          const [target, value] = (direction === 'input' ? [net, name] : [name, net]).map((end) => netNamed(end, line));
          if (name !== net) module.items.push({ kind: 'assign', target, value, line });
          else directions.set(net, direction);
          module.ports.push(name);
          module.declarations.push({ name, direction, range: undefined, line });
        }
      } else if (word === '.names') this.table(command, module);
      else if (word === '.latch') this.latch(command, module);
      else if (word === '.subckt' || word === '.gate') this.instance(command, module);
      else if (word === '.conn' && names.length === 2)
        module.items.push({ kind: 'assign', target: netNamed(names[1], line), value: netNamed(names[0], line), line });
      else if (word === '.exdc') this.skipDontCares();
      else if (!IGNORED.test(word)) {
        const hint = 'A model has .inputs, .outputs, .names, .latch and .subckt.';
        throw this.fault(command, `${quote(word)} cannot be simulated`, hint);
      }
    }
    // A file that was cut short in a table would otherwise read as another function.
    if (this.isByYosys) throw this.fault(this.lines[this.at - 1], `the model ${quote(module.name)} has no ".end"`);
  }

  private skipDontCares(): void {
    while (this.at < this.lines.length && !/^\.(end|model)$/.test(this.lines[this.at].words[0])) this.at++;
  }

  /** The rows list where the output is 1, or else they all list where it is 0. */
  private table(command: Line, module: Module): void {
    const { line } = command;
    const inputs = command.words.slice(1).map((name) => netNamed(name, line));
    const target = inputs.pop();
    if (!target) throw this.fault(command, '".names" needs an output');
    const cubes: Expression[] = [];
    let listed: string | undefined;
    while (this.at < this.lines.length && !this.lines[this.at].words[0].startsWith('.')) {
      const row = this.lines[this.at++];
      const [, pattern, output] = /^([01-]*)([01])$/.exec(row.words.join('')) ?? [];
      if (pattern?.length !== inputs.length) {
        const hint = 'A row has 0, 1 or - for each input, and then 0 or 1.';
        throw this.fault(row, `${quote(row.words.join(' '))} is no row for ${count(inputs.length, 'input')}`, hint);
      }
      listed ??= output;
      if (output !== listed) throw this.fault(row, 'the rows of a table must all end in 1, or all in 0');
      const literals = inputs.flatMap((operand, k): Expression[] =>
        pattern[k] === '-' ? [] : [pattern[k] === '1' ? operand : { kind: 'not', operand }],
      );
      cubes.push(combined('and', literals));
    }
    const operand = combined('or', cubes);
    module.items.push({ kind: 'assign', target, value: listed === '0' ? { kind: 'not', operand } : operand, line });
  }

  private latch(command: Line, module: Module): void {
    const { line, words } = command;
    const [, input, output, ...rest] = words;
    const initial = rest.length % 2 === 1 ? rest.pop() : '0';
    const [type = 're', control = 'NIL'] = rest;
    if (output === undefined || rest.length > 2 || !/^[0-3]$/.test(initial ?? ''))
      throw this.fault(command, 'a latch is written: .latch input output [type clock] [first value]');
    if (type !== 're') throw this.fault(command, `a latch of type ${quote(type)} cannot be simulated`, ONE_EDGE);
    const [value, target, signal] = [input, output, control].map((name) => netNamed(name, line));
    const edges = control === 'NIL' ? [] : [{ isRising: true, signal }];
    module.items.push({ kind: 'always', edges, body: [{ kind: 'load', target, value }], line });
    module.items.push({ kind: 'initial', target, value: bitConstant(initial === '1'), line });
  }

  private instance(command: Line, module: Module): void {
    const { line } = command;
    const [word, type, ...pins] = command.words;
    if (type === undefined) throw this.fault(command, `${quote(word)} needs a model`);
    const connections = pins.map((pin) => {
      const [, port, net] = /^([^=]+)=(.+)$/.exec(pin) ?? [];
      if (!port) throw this.fault(command, `${quote(pin)} is not of the form port=net`);
      return { port, value: netNamed(net, line) };
    });
    module.items.push({ kind: 'instance', module: type, name: `${type}@${line}`, connections, line });
  }
}

/** The first model is the top one. `name` is for a model that has none. */
export const parseBlif = (text: string, file: string | undefined, name: string): Design =>
  new BlifReader(linesOf(text), file, BY_YOSYS.test(text)).design(name);
