/** A node's SIMD controller. It takes one instruction a cycle, and either broadcasts it or runs it. */

import { type Instruction, REGISTERS } from '../isa/instructions.js';
import type { Program } from '../isa/program.js';
import { Barrier } from './barrier.js';
import { Fault } from './board.js';
import type { Ensemble } from './ensemble.js';
import type { WiredBoard } from './fabric.js';
import { Buffers, Packet } from './packets.js';
import { countRequest, requestFor } from './requests.js';

function calculate(name: string, a: number, x: number): number {
  switch (name) {
    case 'add':
      return a + x;
    case 'sub':
      return a - x;
    case 'mul':
      return Math.imul(a, x);
    case 'and':
      return a & x;
    case 'or':
      return a | x;
    case 'xor':
      return a ^ x;
    case 'shl':
      return a << x;
    case 'shr':
      return a >>> x;
    case 'sar':
      return a >> x;
    case 'slt':
      return a < x ? 1 : 0;
    case 'sltu':
      return a >>> 0 < x >>> 0 ? 1 : 0;
    case 'seq':
      return a === x ? 1 : 0;
    case 'sne':
      return a !== x ? 1 : 0;
    default:
      return x;
  }
}

/** What an instruction gives in place of the next address, when it must be tried again. */
const STALL = -1;
const NOT_FOR_HANDLERS = new Set(['barrier', 'idle', 'halt']);

export class Controller {
  readonly registers = new Int32Array(REGISTERS);
  readonly barrier: Barrier;
  address = 0;
  program: Program | undefined;
  code: readonly Instruction[] = [];
  /** Its instruction cannot finish until a packet moves. */
  isStalled = false;
  /** It has tried its instruction before. */
  hasBegun = false;
  /** The message being handled, and the address to go back to. */
  private handling: Packet | undefined;
  private interrupted = 0;
  private hasHandled = false;
  private readonly mail = new Buffers(1);
  /** Its own loads block it, and no message is taken meanwhile. */
  private isLoading = false;
  private loaded: number | undefined;

  constructor(
    private readonly board: WiredBoard,
    private readonly node: number,
    private readonly ensemble: Ensemble,
  ) {
    this.barrier = new Barrier(board, node);
  }

  /** A halted controller still handles messages. The end of the program is as good as `halt`. */
  get isHalted(): boolean {
    return !this.handling && this.mail.filled === 0 && (this.code[this.address]?.name ?? 'halt') === 'halt';
  }

  get unreadMessages(): number {
    return this.mail.lengths[0];
  }

  /** Registers keep their values. */
  start(program: Program, code: readonly Instruction[]): void {
    this.program = program;
    this.code = code;
    this.address = 0;
    this.isStalled = false;
    this.hasBegun = false;
    this.hasHandled = false;
  }

  receive(packet: Packet): void {
    if (packet.kind === 'arrive') this.barrier.arrive(packet.value);
    else if (packet.kind === 'release') this.barrier.release(packet.value);
    else if (packet.kind === 'message') this.mail.push(0, packet, 0);
    else this.loaded = packet.value;
  }

  cycle(): void {
    if (this.mail.filled !== 0 && !this.handling && !this.isLoading) {
      this.interrupt(this.mail.pop(0));
      return;
    }
    if (this.address >= this.code.length) {
      if (this.handling) throw new Fault('a handler runs past the end of the program: end it with `rti`');
      this.isStalled = true;
      this.hasBegun = true;
      return;
    }
    const instruction = this.code[this.address];
    const x = instruction.mode === 'controller' ? this.registers[instruction.x] : instruction.x;
    if (instruction.unit !== 'controller') {
      this.ensemble.broadcast(instruction, x);
      this.board.counts.broadcasts++;
      this.address++;
      return;
    }
    const next = this.execute(instruction, x);
    this.isStalled = next === STALL;
    this.hasBegun = this.isStalled;
    if (this.isStalled) return;
    this.address = next;
    this.board.counts.controllerInstructions++;
  }

  /** Takes a cycle, as a branch does. */
  private interrupt(message: Packet): void {
    const handler = this.program?.vectors.get(message.place);
    if (handler === undefined)
      throw new Fault(`node ${message.fromNode} sent a message for vector ${message.place}, which has no handler`);
    this.handling = message;
    this.interrupted = this.address;
    this.address = handler;
    this.hasBegun = false;
  }

  /** Returns the next address. */
  private execute(instruction: Instruction, x: number): number {
    const { registers, ensemble, board } = this;
    const { name, d, target } = instruction;
    const a = registers[instruction.a];
    const next = this.address + 1;
    if (this.handling && NOT_FOR_HANDLERS.has(name)) throw new Fault(`a handler cannot use \`${name}\``);
    switch (name) {
      case 'bany':
        return ensemble.isAnyActive() ? target : next;
      case 'bnone':
        return ensemble.isAnyActive() ? next : target;
      case 'any':
        return ensemble.isAnyActive() ? this.set(d, registers[d] | x) : next;
      case 'wait':
        return ensemble.outstanding > 0 ? STALL : next;
      case 'flush':
        return board.fabrics[this.node].held > 0 ? STALL : next;
      case 'expect':
        if (ensemble.landed[instruction.a] < x) return STALL;
        ensemble.landed[instruction.a] -= x;
        return next;
      case 'barrier': {
        const all = this.barrier.pass(x);
        return all === undefined ? STALL : this.set(d, all);
      }
      case 'jmp':
        return target;
      case 'beq':
        return a === x ? target : next;
      case 'bne':
        return a !== x ? target : next;
      case 'blt':
        return a < x ? target : next;
      case 'bge':
        return a >= x ? target : next;
      case 'bbusy':
        return ensemble.outstanding > 0 ? target : next;
      case 'call':
        registers[instruction.a] = next;
        return target;
      case 'ret':
        if (a < 0 || a > this.code.length) throw new Fault(`it returns to ${a}, which is outside the program`);
        return a;
      case 'halt':
        return STALL;
      case 'nop':
        return next;
      case 'node':
        return this.set(d, this.node);
      case 'nodes':
        return this.set(d, board.hardware.nodes);
      case 'ld':
      case 'tas':
      case 'st':
        return this.access(instruction, a + x);
      case 'send':
      case 'idle':
      case 'arg':
      case 'sender':
      case 'rti':
        return this.useMessages(instruction, a, x);
      default:
        return this.set(d, calculate(name, a, x));
    }
  }

  private set(register: number, value: number): number {
    this.registers[register] = value;
    return this.address + 1;
  }

  private post(packet: Packet, value: number): void {
    packet.value = value;
    packet.fromNode = this.node;
    this.board.fabrics[this.node].fromController(packet);
  }

  private access({ name, d }: Instruction, offset: number): number {
    const { loaded, board } = this;
    if (this.isLoading) {
      if (loaded === undefined) return STALL;
      this.isLoading = false;
      this.loaded = undefined;
      return this.set(d, loaded);
    }
    const packet = requestFor(board, name, false, this.node, offset);
    this.post(packet, this.registers[d]);
    countRequest(board, packet);
    this.isLoading = name !== 'st';
    if (this.isLoading) return STALL;
    this.ensemble.outstanding++;
    return this.address + 1;
  }

  private useMessages({ name, d, n }: Instruction, a: number, x: number): number {
    const { handling, hasHandled } = this;
    if (name === 'send') {
      const message = new Packet('message');
      message.node = this.board.checkNode(a);
      message.device = 'controller';
      message.place = n;
      this.post(message, x);
      this.board.traffic.messages++;
      return this.address + 1;
    }
    if (name === 'idle') {
      // A message that came just before counts, so none can slip between a program's test and its sleep.
      this.hasHandled = false;
      return hasHandled ? this.address + 1 : STALL;
    }
    if (!handling) throw new Fault(`\`${name}\` is for handlers, and no message is being handled`);
    if (name !== 'rti') return this.set(d, name === 'arg' ? handling.value : handling.fromNode);
    this.handling = undefined;
    this.hasHandled = true;
    return this.interrupted;
  }
}
