/** The machine as its host sees it. What the host reads and writes takes no cycles. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../../formats/wording.js';
import { checkNames, describe } from '../../kernel/options.js';
import { whole } from '../checks.js';
import type { Hazard } from './hardware/board.js';
import { type CellEngine, freeCells } from './hardware/cells.js';
import { HARDWARE_NAMES, type Hardware, type HardwareOptions, hardwareOf } from './hardware/config.js';
import { CELLS, type Mesh, placeOf, SIDE } from './hardware/geometry.js';
import { Machine, type Stop } from './hardware/machine.js';
import type { Node } from './hardware/node.js';
import { referenceCells } from './hardware/reference-cell.js';
import { simdCells } from './hardware/simd-cells.js';
import { type Statistics, statisticsOf } from './hardware/statistics.js';
import { assemble } from './isa/assembler.js';
import { type Instruction, REGISTERS } from './isa/instructions.js';
import { instructionsOf, type Program } from './isa/program.js';

export interface ClusterOptions extends HardwareOptions {
  /** How the cells are simulated. It changes neither results nor cycles. */
  readonly cells?: 'simd' | 'reference' | undefined;
  /** By default a hazard is recorded, and the machine goes on as the hardware would. */
  readonly stopAtHazards?: boolean | undefined;
}

export const CLUSTER_OPTIONS = [...HARDWARE_NAMES, 'cells', 'stopAtHazards'];

/** One value for each cell, row by row as they lie on the board. */
export interface Picture<Values> {
  readonly width: number;
  readonly height: number;
  readonly values: Values;
}

/** A node's state. The arrays are the machine's own: they may be written, and are up to date until it next runs. */
export interface NodeView {
  /** The address of the controller's next instruction, and its source line. */
  readonly address: number;
  readonly line: number | undefined;
  readonly state: 'running' | 'waiting' | 'halted';
  /** c0 to c15. */
  readonly controller: Int32Array;
  /** `registers[3][40]` is r3 of cell 40. */
  readonly registers: readonly Uint16Array[];
  /** Each cell's flag, 0 or 1. */
  readonly active: Uint8Array;
  readonly memory: Uint16Array;
  /** Push words here for the input port. */
  readonly input: number[];
  /** What the output port has been given. */
  readonly output: readonly number[];
  /** Packets that are now in the node. */
  readonly packets: number;
  /** What its request buses have carried so far. */
  readonly transactions: number;
}

const DEFAULT_CYCLES = 10_000_000;

function engineFor(cells: unknown): CellEngine {
  if (cells === 'reference') return referenceCells;
  if (cells === 'simd') return simdCells();
  throw new TypeError(`\`cells\` must be 'simd' or 'reference', not ${describe(cells)}`);
}

export class Cluster {
  readonly hardware: Hardware;
  /** How the nodes lie on the board. */
  readonly mesh: Mesh;
  private readonly decoded = new WeakMap<Program, readonly Instruction[]>();
  private running: Machine | undefined;

  constructor(options: ClusterOptions = {}) {
    checkNames(options, 'the cluster', CLUSTER_OPTIONS);
    this.hardware = hardwareOf(options);
    this.running = new Machine(this.hardware, engineFor(options.cells ?? 'simd'));
    this.running.stopsAtHazards = options.stopAtHazards ?? false;
    this.mesh = this.running.board.mesh;
  }

  private get machine(): Machine {
    if (this.running) return this.running;
    throw new TypeError('this cluster has been freed');
  }

  private pick(nodes: number | readonly number[] | undefined): readonly Node[] {
    const all = this.machine.nodes;
    return nodes === undefined ? all : [nodes].flat().map((node) => all[whole('a node', node, 0, all.length - 1)]);
  }

  get cycle(): number {
    return this.machine.board.cycle;
  }

  /** Every controller has halted, and no packet is under way. */
  get isHalted(): boolean {
    return this.machine.isHalted;
  }

  get hazards(): readonly Hazard[] {
    return [...this.machine.hazards.values()];
  }

  /** Starts some nodes, or all, on a program or its text. They must have halted, and keep their data. */
  load(source: Program | string, nodes?: number | readonly number[]): this {
    const program = typeof source === 'string' ? assemble(source) : source;
    const code = this.decoded.get(program) ?? instructionsOf(program);
    this.decoded.set(program, code);
    const room = this.hardware.instructions;
    if (code.length > room) {
      const problem = `the program does not fit: it has ${count(code.length, 'instruction')}, and a node holds ${room.toLocaleString('en-US')}`;
      const hint = 'Shorten it, or enlarge the instruction memory with the option `instructions`.';
      throw new Diagnostic(problem, { file: program.file, line: program.lines[room], hint });
    }
    const chosen = this.pick(nodes);
    const busy = chosen.find(
      ({ controller }) => !controller.isHalted && (controller.address > 0 || controller.hasBegun),
    );
    if (busy) throw new Diagnostic(`node ${busy.number} cannot be loaded, because it has not halted`);
    for (const { controller } of chosen) controller.start(program, code);
    return this;
  }

  /** Runs one cycle, or several, past any breakpoints. Says why, if the machine stopped. */
  step(cycles = 1): Stop | undefined {
    return this.machine.advance(whole('cycles', cycles, 0, Number.MAX_SAFE_INTEGER), false);
  }

  /** Runs until the machine stops, or for `cycles` more. Throws if an instruction cannot be carried out. */
  run(cycles = DEFAULT_CYCLES): Stop {
    if (cycles !== Infinity) whole('cycles', cycles, 0, Number.MAX_SAFE_INTEGER);
    return this.machine.advance(cycles, true) ?? this.machine.atLimit();
  }

  /** Makes `run` stop before the instruction at a label or an address. Returns a function that undoes this. */
  breakAt(place: string | number, nodes?: number | readonly number[]): () => void {
    const { breakpoints } = this.machine;
    const added = this.pick(nodes).flatMap(({ number, controller: { program, code } }) => {
      const address = typeof place === 'string' ? program?.labels.get(place) : place;
      return address !== undefined && Number.isInteger(address) && address >= 0 && address <= code.length
        ? [{ node: number, address }]
        : [];
    });
    if (added.length === 0)
      throw new Diagnostic(
        `the program has no ${typeof place === 'string' ? `label ${quote(place)}` : `address ${place}`}`,
      );
    for (const breakpoint of added) breakpoints.add(breakpoint);
    return () => {
      for (const breakpoint of added) breakpoints.delete(breakpoint);
    };
  }

  node(number: number): NodeView {
    const [{ controller, ensemble, memory, fabric }] = this.pick([number]);
    ensemble.settle();
    const { registers, active } = ensemble.cells;
    return {
      address: controller.address,
      line: controller.program?.lines[controller.address],
      state: controller.isHalted ? 'halted' : controller.hasBegun ? 'waiting' : 'running',
      controller: controller.registers,
      registers: Array.from({ length: REGISTERS }, (_, k) => registers.subarray(k * CELLS, (k + 1) * CELLS)),
      active,
      get memory() {
        return memory.words;
      },
      input: memory.input,
      output: memory.output,
      packets: fabric.load,
      transactions: fabric.transactions,
    };
  }

  /** A copy of each cell's flag, of the count of instructions that it has been active for, or of a register. */
  picture(what: 'active' | 'work' | number): Picture<Uint32Array> {
    const [width, height] = [SIDE * this.mesh.width, SIDE * this.mesh.height];
    const values = new Uint32Array(width * height);
    const isRegister = what !== 'active' && what !== 'work';
    const first = isRegister ? CELLS * whole("a register, if not 'active' or 'work',", what, 0, REGISTERS - 1) : 0;
    for (const { number, ensemble } of this.machine.nodes) {
      ensemble.settle();
      const source = ensemble.cells[isRegister ? 'registers' : what];
      for (let cell = 0; cell < CELLS; cell++) {
        const [x, y] = placeOf(this.mesh, number * CELLS + cell);
        values[y * width + x] = source[first + cell];
      }
    }
    return { width, height, values };
  }

  statistics(): Statistics {
    const { board, nodes } = this.machine;
    for (const { ensemble } of nodes) ensemble.settle();
    return statisticsOf(board, nodes);
  }

  /** Gives back the cells' memory, which the garbage collector cannot. No view may be used afterwards. */
  free(): void {
    for (const { ensemble } of this.running?.nodes ?? []) freeCells(ensemble.cells);
    this.running = undefined;
  }
}
