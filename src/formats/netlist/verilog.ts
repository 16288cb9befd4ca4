/** Flattens the top module of a file of structural Verilog. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';
import { MAX_NETS, type Netlist, NetlistBuilder } from './netlist.js';
import type { Expression } from './verilog-expressions.js';
import { type Declaration, type Item, isFlipFlop, type Module, parseModules } from './verilog-modules.js';
import { Scope, widthOfRange } from './verilog-scope.js';

type Instance = Extract<Item, { kind: 'instance' }>;

/** The nets that a port is joined to, if any. */
type Bind = (port: Declaration) => readonly number[] | undefined;

const MAX_DEPTH = 64;

class Flattener {
  /** Each net that clocks a flip-flop, with a line where it does. */
  readonly clocks = new Map<number, number>();
  private instances = 0;

  constructor(
    readonly builder: NetlistBuilder,
    private readonly modules: ReadonlyMap<string, Module>,
  ) {}

  build(module: Module, prefix: string, bind: Bind, depth: number): Scope {
    const { builder } = this;
    const scope = new Scope(builder, prefix);
    const ports = new Set(module.ports);
    // Ports come first, since `wire y;` may stand before `output y;`.
    for (const declaration of module.declarations.toSorted((a, b) => +!a.direction - +!b.direction)) {
      const { name, direction, range, line } = declaration;
      scope.line = line;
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
      scope.line = item.line;
      if (item.kind === 'instance') this.instantiate(item, scope, depth);
      else this.add(item, scope);
    }
    return scope;
  }

  private add(item: Exclude<Item, Instance>, scope: Scope): void {
    const { builder } = this;
    const { line } = item;
    const pin = (expression: Expression) => {
      const width = expression.kind === 'constant' ? 1 : scope.widthOf(expression);
      if (width !== 1) throw builder.fault(line, `a gate's pin takes 1 bit, not ${width}`);
      return expression;
    };
    if (item.kind === 'gate') {
      const { gate: kind, pins, delay } = item;
      if (pins.length < 2) throw builder.fault(line, 'a gate needs an output and an input');
      const split = kind === 'buf' || kind === 'not' ? pins.length - 1 : 1;
      const inputs = pins.slice(split).map((input) => scope.netOf(scope.bits(pin(input), 1)[0]));
      for (const output of pins.slice(0, split))
        builder.addGate({ kind, output: scope.targets(pin(output))[0], inputs, delay, line });
      return;
    }
    const targets = scope.targets(item.target);
    for (const [k, bit] of scope.bits(item.value, targets.length).entries()) {
      if (item.kind === 'assign') scope.drive(targets[k], bit, item.delay);
      else scope.drive(targets[k], { kind: 'dff', inputs: [bit] }, undefined);
    }
    if (item.kind === 'load') this.clocks.set(scope.netOf(scope.bits(pin(item.clock), 1)[0]), line);
  }

  private instantiate(instance: Instance, scope: Scope, depth: number): void {
    const { builder } = this;
    const { line, name, connections } = instance;
    const module = this.modules.get(instance.module) ?? (isFlipFlop(instance.module) && flipFlopFor(instance));
    if (!module) {
      const hint = 'Add its definition to the file, in gates.';
      throw builder.fault(line, `there is no module ${quote(instance.module)}`, hint);
    }
    if (depth === MAX_DEPTH) throw builder.fault(line, `modules nest over ${MAX_DEPTH} deep, or one contains itself`);
    if (++this.instances > MAX_NETS) throw builder.fault(line, `there are over ${count(MAX_NETS, 'instance')}`);
    const values = new Map<string, Expression | undefined>();
    for (const [k, { port = module.ports[k], value }] of connections.entries()) {
      if (port === undefined && !value) continue;
      if (!module.ports.includes(port) || values.has(port)) {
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
    this.build(module, `${scope.prefix}${name}.`, bind, depth + 1);
  }
}

/** The ISCAS-89 flip-flop, `dff (CK, Q, D)`. By name, its clock may be called anything. */
function flipFlopFor({ module: name, connections, line }: Instance): Module {
  const named = (pattern: RegExp, usual: string) =>
    connections.find(({ port }) => port && pattern.test(port))?.port ?? usual;
  const ports = [named(/^(?![dq]$)/i, 'CK'), named(/^q$/i, 'Q'), named(/^d$/i, 'D')];
  const [clock, target, value] = ports.map((port): Expression => ({ kind: 'net', name: port, range: undefined, line }));
  const declarations = ports.map(
    (port, k): Declaration => ({ name: port, direction: k === 1 ? 'output' : 'input', range: undefined, line }),
  );
  return { name, line, ports, declarations, items: [{ kind: 'load', target, value, clock, line }] };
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
    const hint = 'All flip-flops must load on the rising edge of one input.';
    if (!netlist.inputs.includes(root)) throw builder.fault(line, `the clock ${name} is not an input`, hint);
    if (clock !== undefined) throw builder.fault(line, `${name} is a second clock`, hint);
    tree.add(root);
    clock = root;
  }
  if (clock === undefined) return netlist;
  const reader = netlist.gates.find((gate) => !tree.has(gate.output) && gate.inputs.some((net) => tree.has(net)));
  if (reader || netlist.outputs.some((net) => tree.has(net))) {
    const text = `the clock ${quote(netlist.nets[clock])} is also used as data`;
    throw new Diagnostic(text, { file: netlist.file, line: reader?.line });
  }
  const inputs = netlist.inputs.filter((net) => net !== clock);
  return { ...netlist, inputs, clock: { net: clock, position: netlist.inputs.indexOf(clock) } };
}

export function readVerilog(text: string, top: string | undefined, file: string | undefined): Netlist {
  const modules = parseModules(text, file);
  const module = topOf(modules, top, file);
  const flattener = new Flattener(new NetlistBuilder(file), modules);
  const { builder } = flattener;
  const scope = flattener.build(module, '', () => undefined, 0);
  for (const { name, direction, line } of module.declarations) {
    for (const net of (direction && scope.vectors.get(name)?.nets.toReversed()) || []) {
      if (direction === 'input') builder.addInput(net, line);
      else builder.outputs.push(net);
    }
  }
  return withoutClock(builder.finish(module.name), flattener);
}
