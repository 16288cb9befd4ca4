/** The clock. In each cycle every controller takes an instruction, and in every other one the packets move. */

import { Diagnostic } from '../../../diagnostic.js';
import { count } from '../../../formats/wording.js';
import { instructionText, labeller } from '../isa/program.js';
import { Fault, type Hazard, type HazardKind } from './board.js';
import type { CellEngine } from './cells.js';
import type { Hardware } from './config.js';
import { Scratch } from './ensemble.js';
import { WiredBoard } from './fabric.js';
import { CYCLES_A_TICK } from './geometry.js';
import { Node } from './node.js';

export interface Stop {
  readonly reason: 'halted' | 'breakpoint' | 'hazard' | 'deadlock' | 'limit';
  readonly cycle: number;
  /** The node that met the breakpoint or the hazard. */
  readonly node?: number;
  readonly message: string;
}

export interface Breakpoint {
  readonly node: number;
  readonly address: number;
}

/** Buffers have no bound, so a program that sends faster than the cluster delivers is stopped here. */
const MOST_WAITING = 2_000_000;
const NODES_SHOWN = 8;

const HAZARDS: Record<HazardKind, (register: string) => string> = {
  'early read': (register) => `${register} is read before its load has arrived; \`wait\` first`,
  'early write': (register) => `${register} is written while a load into it is under way; \`wait\` first`,
  overrun: () => 'its last request has not left, so this one is lost; `flush` first',
  collision: (register) => `two cells put to ${register} in one cycle`,
};

export class Machine {
  readonly board: WiredBoard;
  readonly nodes: readonly Node[];
  readonly hazards = new Map<string, Hazard>();
  readonly breakpoints = new Set<Breakpoint>();
  stopsAtHazards = false;
  private newHazard: Hazard | undefined;
  /** The cycle of the last stop at a breakpoint. A run that starts there passes it. */
  private brokeAt = -1;
  private failure: Diagnostic | undefined;

  constructor(hardware: Hardware, engine: CellEngine) {
    const scratch = new Scratch();
    this.board = new WiredBoard(hardware);
    this.nodes = Array.from(
      { length: hardware.nodes },
      (_, number) => new Node(this.board, number, engine, scratch, (...hazard) => this.noteHazard(number, ...hazard)),
    );
    this.board.fabrics.push(...this.nodes.map(({ fabric }) => fabric));
  }

  /** A controller's place and instruction, as in "sort.rrm:12: `wait`". */
  private placeOf({ controller: { program, address, code } }: Node): string {
    if (!program || address >= code.length) return 'the end of the program';
    const text = instructionText(code[address], labeller(program)).replace(/ +/, ' ');
    return `${program.file ? `${program.file}:` : 'line '}${program.lines[address]}: \`${text}\``;
  }

  private noteHazard(node: number, kind: HazardKind, cell: number, register: number): void {
    const { address, program } = this.nodes[node].controller;
    const key = `${kind} ${address} ${program?.file}`;
    const known = this.hazards.get(key);
    if (known) {
      known.count++;
      return;
    }
    const { cycle } = this.board;
    const where = `in cell ${cell} of node ${node} at cycle ${cycle}`;
    const message = `${this.placeOf(this.nodes[node])}: ${where}, ${HAZARDS[kind](`r${register}`)}`;
    this.newHazard = { kind, cycle, node, cell, address, line: program?.lines[address], message, count: 1 };
    this.hazards.set(key, this.newHazard);
  }

  /** Where the controllers are, with those at one place on one line. */
  private whereabouts(): string {
    const places = new Map<string, number[]>();
    for (const node of this.nodes) {
      const place = node.controller.isHalted ? 'halted' : `at ${this.placeOf(node)}`;
      places.set(place, [...(places.get(place) ?? []), node.number]);
    }
    const lines = [...places].map(([place, nodes]) => {
      const more = nodes.length > NODES_SHOWN ? ` and ${nodes.length - NODES_SHOWN} more` : '';
      return `\n  node${nodes.length > 1 ? 's' : ''} ${nodes.slice(0, NODES_SHOWN).join(', ')}${more} ${place}`;
    });
    return lines.join('');
  }

  private stop(reason: Stop['reason'], message: string, node?: number): Stop {
    return { reason, cycle: this.board.cycle, ...(node !== undefined && { node }), message };
  }

  private metBreakpoint(): Stop | undefined {
    if (this.brokeAt === this.board.cycle) return undefined;
    for (const { node, address } of this.breakpoints) {
      const { controller } = this.nodes[node];
      if (controller.address !== address || controller.hasBegun) continue;
      this.brokeAt = this.board.cycle;
      return this.stop('breakpoint', `node ${node} is at ${this.placeOf(this.nodes[node])}`, node);
    }
    return undefined;
  }

  private movePackets(): void {
    const { board } = this;
    const now = board.cycle / CYCLES_A_TICK;
    for (const { fabric, controller } of this.nodes) {
      if (fabric.load === 0) continue;
      fabric.tick(now);
      controller.isStalled = false;
    }
  }

  /** Returns false if every controller is stalled. */
  private stepControllers(): boolean {
    let isAnyRunning = false;
    for (const node of this.nodes) {
      const { controller } = node;
      if (controller.isStalled) continue;
      try {
        controller.cycle();
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        const where = `${this.placeOf(node)}: in node ${node.number} at cycle ${this.board.cycle}`;
        this.failure = new Diagnostic(`${where}, ${error.message}`);
        throw this.failure;
      }
      isAnyRunning ||= !controller.isStalled;
    }
    return isAnyRunning;
  }

  private releaseBarrier(): boolean {
    const { controller } = this.nodes[this.nodes[0].controller.barrier.root];
    if (!controller.barrier.isComplete) return false;
    controller.barrier.release();
    controller.isStalled = false;
    return true;
  }

  private checkBacklog(): void {
    const waiting = this.nodes.reduce((sum, { controller }) => sum + controller.unreadMessages, this.board.inFlight);
    if (waiting <= MOST_WAITING) return;
    const problem = `more than ${count(MOST_WAITING, 'packet')} are waiting at cycle ${this.board.cycle}`;
    this.failure = new Diagnostic(`${problem}: the program sends faster than they are served${this.whereabouts()}`);
    throw this.failure;
  }

  /** Runs at most so many cycles. Gives nothing if it ran them all. After a fault, every run throws it again. */
  advance(cycles: number, heedsBreakpoints: boolean): Stop | undefined {
    if (this.failure) throw this.failure;
    const { board } = this;
    const watches = heedsBreakpoints && this.breakpoints.size > 0;
    this.newHazard = undefined;
    for (const end = board.cycle + cycles; board.cycle < end; ) {
      const met = watches ? this.metBreakpoint() : undefined;
      if (met) return met;
      const isAnyRunning = this.stepControllers();
      if (board.inFlight > 0) {
        if (board.cycle % CYCLES_A_TICK === 0) this.movePackets();
      } else if (!this.releaseBarrier() && !isAnyRunning) return this.standstill();
      if (++board.cycle % 4096 === 0) this.checkBacklog();
      const hazard = this.newHazard as Hazard | undefined;
      if (hazard && this.stopsAtHazards) return this.stop('hazard', hazard.message, hazard.node);
    }
    return this.isHalted ? this.standstill() : undefined;
  }

  get isHalted(): boolean {
    return this.board.inFlight === 0 && this.nodes.every(({ controller }) => controller.isHalted);
  }

  private standstill(): Stop {
    for (const { ensemble } of this.nodes) ensemble.settle();
    if (this.isHalted) return this.stop('halted', `halted after ${count(this.board.cycle, 'cycle')}`);
    const problem = `deadlock at cycle ${this.board.cycle}: no controller can go on, and no packet is under way`;
    return this.stop('deadlock', problem + this.whereabouts());
  }

  atLimit(): Stop {
    return this.stop('limit', `still running after ${count(this.board.cycle, 'cycle')}${this.whereabouts()}`);
  }
}
