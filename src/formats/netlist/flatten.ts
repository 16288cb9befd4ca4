/** Flattens the top module of a design into one netlist. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';
import { Cells } from './cells.js';
import { addClocked, ONE_EDGE } from './clocked.js';
import { type Declaration, type Design, type Expression, type Item, type Module, synthesisHint } from './design.js';
import { MAX_NETS, type Netlist, NetlistBuilder, UNKNOWN_NET } from './netlist.js';
import { Scope, widthOfRange } from './scope.js';
import { isFlipFlop } from './verilog.js';

type Instance = Extract<Item, { kind: 'instance' }>;

/** The nets that a port is joined to, if any. */
type Bind = (port: Declaration) => readonly number[] | undefined;

const MAX_DEPTH = 64;

class Flattener {
  /** Each net that clocks a flip-flop, with a line where it does. */
  readonly clocks = new Map<number, number>();
  private readonly cells = new Cells();
  private instances = 0;

  constructor(
    readonly builder: NetlistBuilder,
    private readonly modules: ReadonlyMap<string, Module>,
  ) {}

  /** A cell has no lines in the file, so it is built at `usedAt`, the line of its instance. */
  build(module: Module, prefix: string, bind: Bind, depth: number, usedAt?: number): Scope {
    const { builder } = this;
    const scope = new Scope(builder, prefix);
    const ports = new Set(module.ports);
    // Ports come first, since `wire y;` may stand before `output y;`.
    for (const declaration of module.declarations.toSorted((a, b) => +!a.direction - +!b.direction)) {
      const { name, direction, range, isSigned, line } = declaration;
      scope.line = usedAt ?? line;
      if (isSigned) scope.signed.add(name);
      const known = scope.vectors.get(name);
      if (known && (direction || String(known.range) !== String(range)))
        throw builder.fault(line, `${quote(name)} is declared twice, and not as the same wire`);
      if (direction && !ports.delete(name))
        throw builder.fault(line, `${quote(name)} is not among the ports of ${quote(module.name)}`);
      const nets = direction && bind(declaration);
      if (nets) scope.vectors.set(name, { range, nets });
      else if (!known) scope.declare(name, range);
    }
    for (const port of ports) throw builder.fault(module.line, `the port ${quote(port)} is neither input nor output`);
    for (const item of module.items) {
      scope.line = usedAt ?? item.line;
      if (item.kind === 'instance') this.instantiate(item, scope, depth);
      else this.add(item, scope);
    }
    return scope;
  }

  private add(item: Exclude<Item, Instance>, scope: Scope): void {
    const { builder } = this;
    const { line } = scope;
    if (item.kind === 'gate') {
      const { gate: kind, pins, delay } = item;
      if (pins.length < 2) throw builder.fault(line, 'a gate needs an output and an input');
      const split = kind === 'buf' || kind === 'not' ? pins.length - 1 : 1;
      const inputs = pins.slice(split).map((input) => scope.netOf(scope.bit(input)));
      for (const output of pins.slice(0, split))
        builder.addGate({ kind, output: scope.targets(scope.pin(output))[0], inputs, delay, line });
    } else if (item.kind === 'always') {
      const clock = addClocked(item, scope);
      if (clock !== undefined) this.clocks.set(clock, line);
    } else {
      const targets = scope.targets(item.target);
      for (const [k, bit] of scope.bits(item.value, targets.length).entries()) {
        if (item.kind === 'assign') scope.drive(targets[k], bit, item.delay);
        else if (typeof bit === 'number' ? builder.nets[bit] !== UNKNOWN_NET : bit.inputs.length > 0)
          throw builder.fault(line, 'a first value must be a constant');
        else builder.initial.set(targets[k], typeof bit !== 'number' && bit.kind === 'one' ? 1 : 0);
      }
    }
  }

  private instantiate(instance: Instance, scope: Scope, depth: number): void {
    const { builder } = this;
    const { line, name, connections } = instance;
    const defined = this.modules.get(instance.module);
    const module = defined ?? this.cells.find(instance.module, connections);
    if (!module) throw missingModule(instance, builder);
    if (depth === MAX_DEPTH) throw builder.fault(line, `modules nest over ${MAX_DEPTH} deep, or one contains itself`);
    if (++this.instances > MAX_NETS) throw builder.fault(line, `there are over ${count(MAX_NETS, 'instance')}`);
    const ports = new Set(module.ports);
    const values = new Map<string, Expression | undefined>();
    for (const [k, { port = module.ports[k], value }] of connections.entries()) {
      if (port === undefined && !value) continue;
      if (!ports.has(port) || values.has(port)) {
        const text = `${quote(module.name)} has no ${port === undefined ? `port ${k + 1}` : `free port ${quote(port)}`}`;
        throw builder.fault(line, text, `Its ports are ${module.ports.join(', ')}.`);
      }
      values.set(port, value);
    }
    const bind: Bind = ({ name: port, direction, range }) => {
      const value = values.get(port);
      if (!value) return undefined;
      const width = widthOfRange(range);
      if (value.kind !== 'constant' && scope.widthOf(value) !== width)
        throw builder.fault(line, `the port ${quote(port)} has ${count(width, 'bit')}, not ${scope.widthOf(value)}`);
      return direction === 'output' ? scope.targets(value) : scope.bits(value, width).map((bit) => scope.netOf(bit));
    };
    this.build(module, `${scope.prefix}${name}.`, bind, depth + 1, defined ? undefined : line);
  }
}

function missingModule({ module, line }: Instance, builder: NetlistBuilder): Diagnostic {
  if (/^\$_?(a?dlatch|sr\b|sr_)/i.test(module)) {
    const hint = 'A latch comes of an `if` or a `case` that leaves a value unset. Only flip-flops may hold state.';
    return builder.fault(line, `the latch ${quote(module)} cannot be simulated`, hint);
  }
  if (module.startsWith('$'))
    return builder.fault(line, `the cell ${quote(module)} cannot be simulated`, synthesisHint(undefined));
  return builder.fault(line, `there is no module ${quote(module)}`, 'Add its definition to the file, in gates.');
}

function topOf(modules: ReadonlyMap<string, Module>, top: string | undefined, file: string | undefined): Module {
  const all = [...modules.values()];
  const used = new Set(
    all.flatMap(({ items }) => items.flatMap((item) => (item.kind === 'instance' ? item.module : []))),
  );
  const unused = all.filter(({ name }) => all.length === 1 || (!used.has(name) && !isFlipFlop(name)));
  const found = top === undefined ? unused : all.filter(({ name }) => name === top);
  if (found.length === 1) return found[0];
  if (all.length === 0) throw new Diagnostic('the file has no module', { file });
  const text = top === undefined ? 'it is not clear which module is the top one' : `there is no module ${quote(top)}`;
  const names = (found.length > 1 ? found : all).slice(0, 20).map(({ name }) => quote(name));
  throw new Diagnostic(text, { file, hint: `Name one of ${names.join(', ')} with --top.` });
}

/** Takes the clock out of the inputs. It must be one input, which reaches only flip-flops, perhaps through buffers. */
function withoutClock(netlist: Netlist, { builder, clocks }: Flattener): Netlist {
  const buffers = new Map(
    netlist.gates.flatMap((gate) => (gate.kind === 'buf' ? [[gate.output, gate.inputs[0]]] : [])),
  );
  const tree = new Set<number>();
  let clock: number | undefined;
  for (const [net, line] of clocks) {
    let root = net;
    for (; buffers.has(root) && !tree.has(root); root = buffers.get(root) as number) tree.add(root);
    if (clock !== undefined && tree.has(root)) continue;
    const name = quote(netlist.nets[root]);
    if (!netlist.inputs.includes(root)) throw builder.fault(line, `the clock ${name} is not an input`, ONE_EDGE);
    if (clock !== undefined) throw builder.fault(line, `${name} is a second clock`, ONE_EDGE);
    tree.add(root);
    clock = root;
  }
  if (clock === undefined) return netlist;
  // Synthesis leaves other names of the clock, which clock nothing.
  const copies = new Map<number, number[]>();
  for (const [copy, source] of buffers) if (!copies.get(source)?.push(copy)) copies.set(source, [copy]);
  for (const net of tree) for (const copy of copies.get(net) ?? []) tree.add(copy);
  const reader = netlist.gates.find((gate) => !tree.has(gate.output) && gate.inputs.some((net) => tree.has(net)));
  if (reader || netlist.outputs.some((net) => tree.has(net))) {
    const text = `the clock ${quote(netlist.nets[clock])} is also used as data`;
    throw new Diagnostic(text, { file: netlist.file, line: reader?.line });
  }
  const inputs = netlist.inputs.filter((net) => net !== clock);
  return { ...netlist, inputs, clock: { net: clock, position: netlist.inputs.indexOf(clock) } };
}

interface Choices {
  readonly file?: string | undefined;
  readonly top?: string | undefined;
  readonly order?: 'declarations' | 'ports' | undefined;
}

export function flatten(design: Design, { file, top = design.top, order }: Choices): Netlist {
  const module = topOf(design.modules, top, file);
  const flattener = new Flattener(new NetlistBuilder(file), design.modules);
  const { builder } = flattener;
  const scope = flattener.build(module, '', () => undefined, 0);
  const declared = module.declarations.filter(({ direction }) => direction);
  const places = new Map(module.ports.map((name, k) => [name, k]));
  const listed = declared.toSorted((a, b) => (places.get(a.name) ?? 0) - (places.get(b.name) ?? 0));
  const netsOf = ({ name }: Declaration) => scope.vectors.get(name)?.nets.toReversed() ?? [];
  for (const port of order === 'ports' ? listed : declared) {
    for (const net of netsOf(port)) {
      if (port.direction === 'input') builder.addInput(net, port.line);
      else builder.outputs.push(net);
    }
  }
  const side = (direction: string) => listed.filter((port) => port.direction === direction).flatMap(netsOf);
  const portList = { inputs: side('input'), outputs: side('output'), isChosen: order !== undefined };
  return withoutClock({ ...builder.finish(module.name), portList, notes: design.notes }, flattener);
}
