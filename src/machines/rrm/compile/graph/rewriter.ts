/** A graph rule set, running on a cluster behind the same interface as the software engine. */
import { Controller, type Ensemble } from '../../../../rules/graph/controller.js';
import { checkRuleSet } from '../../../../rules/graph/language/check.js';
import { arrayTypeFor, truncate } from '../../../../rules/graph/language/program.js';
import type {
  FieldValues,
  GraphProgress,
  GraphRewriter,
  GraphRuleSet,
} from '../../../../rules/graph/language/rule-set.js';
import type { Cluster, NodeView } from '../../cluster.js';
import { CELLS, nodeOf } from '../../hardware/geometry.js';
import { Host, type HostOptions } from '../../host.js';
import { assemble } from '../../isa/assembler.js';
import type { Program } from '../../isa/program.js';
import type { Variable } from '../code.js';
import type { Home } from '../registers.js';
import { type CompiledGraph, compileGraph } from './compile.js';
import { CONTROLLER } from './conventions.js';
import { Graph } from './graph.js';
import { nodesFor } from './placement.js';

class GraphOnCluster implements Ensemble {
  readonly host: Host;
  readonly compiled: CompiledGraph;
  private readonly programs: Program[];
  private readonly views: NodeView[];

  constructor(
    private readonly graph: Graph,
    private readonly where: HostOptions | Host,
  ) {
    const { nodes } = where instanceof Host ? where.cluster.hardware : Host.check(where, nodesFor(graph));
    this.compiled = compileGraph(graph, nodes);
    const { layout, textFor } = this.compiled;
    const assembled = new Map<string, Program>();
    this.programs = Array.from({ length: layout.nodes }, (_, node) => {
      const text = textFor(node);
      if (!assembled.has(text)) assembled.set(text, assemble(text, { file: 'the compiled rules' }));
      return assembled.get(text) as Program;
    });
    this.host = where instanceof Host ? where : new Host({ ...where, nodes }, this.programs);
    this.views = this.programs.map((_, node) => this.host.cluster.node(node));
    for (const [node, { controller }] of this.views.entries()) {
      controller[CONTROLLER.displacement] = layout.displacement(node);
      for (const word of layout.fields.flat()) this.wordsOf(word, node).fill(0, 0, CELLS);
      for (const [variable, table] of layout.tables)
        if (this.compiled.homes.has(variable))
          this.wordsOf(variable, node).set(table.subarray(node * CELLS, (node + 1) * CELLS));
    }
  }

  private wordsOf(variable: Variable, node: number): Uint16Array {
    const home = this.compiled.homes.get(variable) as Home;
    const view = this.views[node];
    return 'register' in home ? view.registers[home.register] : view.memory.subarray(home.slot * CELLS);
  }

  /** Visits the words of a field, for a run of vertices in every copy. */
  private visit(
    field: number,
    first: number,
    count: number,
    use: (words: Uint16Array[], cell: number, k: number) => void,
  ) {
    const { fields, addresses } = this.compiled.layout;
    const { vertices, copies } = this.graph.program;
    // The cluster may have been stepped by hand, and a fresh view brings a node's registers up to date.
    for (const node of this.host.cluster.isHalted ? [] : this.views.keys())
      this.views[node] = this.host.cluster.node(node);
    const byNode = this.views.map((_, node) => fields[field].map((word) => this.wordsOf(word, node)));
    for (let k = 0; k < count * copies; k++) {
      const address = addresses[Math.floor(k / count) * vertices + first + (k % count)];
      use(byNode[nodeOf(address)], address % CELLS, k);
    }
  }

  write(field: number, values: ArrayLike<number>, first: number, count: number): void {
    const { bits } = this.graph.program.fields[field];
    this.visit(field, first, count, ([low, high], cell, k) => {
      low[cell] = truncate(values[k], bits);
      if (high) high[cell] = truncate(values[k], bits) >> 16;
    });
  }

  read(field: number, first: number, count: number): FieldValues {
    const { fields, copies } = this.graph.program;
    const values = new (arrayTypeFor(fields[field].bits))(count * copies);
    this.visit(field, first, count, ([low, high], cell, k) => {
      values[k] = low[cell] | (high ? high[cell] << 16 : 0);
    });
    return values;
  }

  /** Starts the nodes on a group, or on the schedule if it is -1. */
  start(entry: number): void {
    for (const { controller } of this.views) controller[CONTROLLER.entry] = entry;
    this.host.load(this.programs);
  }

  run(entry: number): Int32Array {
    this.start(entry);
    this.host.finish();
    return this.views[0].controller;
  }

  step(group: number): boolean {
    return this.run(group)[CONTROLLER.changed] !== 0;
  }

  free(): void {
    if (this.host !== this.where) this.host.cluster.free();
  }
}

/** With no limit on the steps, the controllers follow the schedule themselves. With one, the host starts each step. */
export interface ClusterRewriter extends GraphRewriter {
  readonly cluster: Cluster;
  /** Each vertex's cell, as 576 times the node plus the cell's number. */
  readonly placement: Int32Array;
  /** For each group that misses a faster way to run, which and why. */
  readonly remarks: readonly string[];
  /** The compiled program of a node. */
  assembly(node?: number): string;
  /** Readies the cluster to follow the whole schedule, for a caller who then steps or runs the cluster itself. */
  start(): void;
}

export class CompiledRewriter extends Controller<GraphOnCluster> implements ClusterRewriter {
  private isMidway = false;

  /** It runs on a new cluster, or borrows a host's. */
  constructor(ruleSet: GraphRuleSet, where: HostOptions | Host) {
    const program = checkRuleSet(ruleSet);
    super(program, new GraphOnCluster(new Graph(program), where));
  }

  get cluster(): Cluster {
    return this.ensemble.host.cluster;
  }

  get placement(): Int32Array {
    return this.ensemble.compiled.layout.addresses.slice();
  }

  get remarks(): readonly string[] {
    return this.ensemble.compiled.remarks;
  }

  assembly(node = 0): string {
    this.cluster.node(node);
    return node < this.ensemble.compiled.layout.nodes ? this.ensemble.compiled.textFor(node) : '';
  }

  start(): void {
    this.ensemble.start(-1);
  }

  override run(limit = Infinity): GraphProgress {
    if (limit === Infinity && !this.isMidway) return { steps: this.ensemble.run(-1)[CONTROLLER.steps], settled: true };
    const progress = super.run(limit);
    this.isMidway = !progress.settled;
    return progress;
  }

  override settle(): void {
    this.run();
  }
}

/** Compiles a graph rule set, and loads it on a new cluster. By default that has the fewest nodes that suit the graph. */
export const graphRewriter = (ruleSet: GraphRuleSet, options: HostOptions = {}): ClusterRewriter =>
  new CompiledRewriter(ruleSet, options);
