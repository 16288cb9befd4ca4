/** Levels of units on shared buses. The host reaches them through their pins alone. */
import { checkNames } from '../../../kernel/options.js';
import { list, oneOf, whole } from '../../checks.js';
import { Chip } from '../chip/chip.js';
import type { Socket } from '../chip/lines.js';
import { ADDRESS, FAN, toNibble } from '../chip/registers.js';
import { type Dice, ROUNDINGS, type Rounding, roll } from '../learning/arithmetic.js';
import { diceOf } from '../learning/batch.js';
import { LAST_SEED } from '../learning/course.js';
import { type Bias, chipShape, type Level, type Shape } from '../learning/shape.js';
import { Board } from './board.js';
import { BackwardNode, ForwardNode } from './pn.js';
import { bitsFor, valueIn } from './single.js';

export interface NetworkOptions {
  /** The number of inputs, then the units in each of up to three levels. None is more than 4. */
  readonly layers: readonly number[];
  /** By level, then unit, then input, with a unit's bias last. Each is from -8 to 7. */
  readonly weights: ArrayLike<number>;
  readonly eta: number;
  readonly bias?: Bias | undefined;
  /** The chip truncates. The others are a what-if, in which the host gives each product some bits to round it by. */
  readonly rounding?: Rounding | undefined;
  /** Settles those bits, if they are random. The default is 1. */
  readonly seed?: number | undefined;
}

export interface Pass {
  /** In sixteenths, before any weight changed. */
  readonly outputs: number[];
  readonly cycles: number;
}

interface Units {
  readonly level: Level;
  readonly chips: readonly Socket[];
  readonly forward: readonly Socket[];
  /** The top level has none. */
  readonly backward: readonly Socket[];
}

const ONE = 15;

const sixteenths = (name: string, values: unknown, length: number) =>
  list(name, values, length).map((value) => whole(`each of the ${name}`, value, 0, ONE));

/** X for an output unit is T - O, less its lowest bit. */
const eighths = (difference: number) => toNibble(Math.trunc(difference / 2));

export class Network {
  readonly #shape: Shape;
  readonly #board: Board;
  readonly #levels: readonly Units[];
  readonly #outputs: number[] = [];
  readonly #rounding: Rounding;
  readonly #dice: Dice;
  /** For each BSM, the bits for the products that it has yet to make. */
  readonly #dithers = new Map<Socket, number[]>();

  constructor(options: NetworkOptions) {
    checkNames(options, 'BsmNetwork', ['layers', 'weights', 'eta', 'bias', 'rounding', 'seed']);
    this.#rounding = oneOf('rounding', options.rounding ?? 'truncate', ROUNDINGS);
    this.#dice = { state: diceOf(whole('seed', options.seed ?? 1, 0, LAST_SEED)) };
    const shape = chipShape(options.layers, options.bias);
    const eta = bitsFor(ADDRESS.eta, options.eta);
    const weights = list('weights', options.weights, shape.weights).map((value) =>
      bitsFor(ADDRESS.weights, value, 'each of the weights'),
    );
    this.#shape = shape;
    this.#board = new Board(shape.levels.length);
    this.#levels = shape.levels.map((level, k) => this.#build(level, k));
    this.#board.underReset(() => {
      for (const units of this.#levels) this.#load(units, weights, eta);
    });

    const { valwr, raddr, data } = this.#board.buses[shape.levels.length];
    this.#board.observer = () => {
      if (valwr.asserted) this.#outputs[raddr.value] = data.value;
    };
  }

  #build(level: Level, k: number): Units {
    const board = this.#board;
    const sockets = (kind: string) =>
      Array.from({ length: level.units }, (_, unit) => board.socket(`${kind} ${unit} of level ${k}`, k));
    const [chips, forward] = [sockets('BSM'), sockets('FPN')];
    const backward = k + 1 < this.#shape.levels.length ? sockets('BPN') : [];
    for (const socket of chips) board.add(new Chip(socket, () => this.#dithers.get(socket)?.shift() ?? 0));
    for (const [unit, socket] of forward.entries()) board.add(new ForwardNode(socket, unit));
    for (const [unit, socket] of backward.entries()) board.add(new BackwardNode(socket, unit, chips[unit].own));
    return { level, chips, forward, backward };
  }

  /** A bias is a weight on a spare input, which is set to 1 here and never written again. */
  #load({ level, chips, forward }: Units, weights: readonly number[], eta: number): void {
    const board = this.#board;
    const { sources, fanIn, firstWeight } = level;
    chips.forEach((chip, unit) => {
      board.write(chip, ADDRESS.id, unit);
      board.write(chip, ADDRESS.eta, eta);
      for (const socket of [chip, forward[unit]]) {
        for (let k = 0; k < fanIn; k++)
          board.write(socket, ADDRESS.weights + k, weights[firstWeight + unit * fanIn + k]);
        if (fanIn > sources) board.write(socket, ADDRESS.inputs + sources, ONE);
      }
    });
  }

  /** A product that nothing uses gets none, so that the rolls fall as they do in the kernel. */
  #dealDither({ level, chips }: Units): void {
    const next = () => (this.#rounding === 'nearest' ? 2 ** 30 : roll(this.#dice));
    const listeners = level === this.#shape.levels[0] ? 0 : level.sources;
    const forWeight = (_: unknown, k: number) => [k < level.fanIn ? next() : 0, k < listeners ? next() : 0];
    for (const chip of chips)
      this.#dithers.set(chip, [next(), next(), ...Array.from({ length: FAN }, forWeight).flat()]);
  }

  #run(sockets: readonly Socket[]): void {
    const lines = sockets.map(({ own }) => own);
    this.#board.go(lines);
    this.#board.awaitDone(lines);
  }

  /** Passes inputs, in sixteenths, up through the FPNs. */
  forward(inputs: ArrayLike<number>): Pass {
    const board = this.#board;
    const start = board.cycles;
    for (const [k, value] of sixteenths('inputs', inputs, this.#shape.inputs).entries())
      board.sendValue(board.buses[0], k, value);
    for (const { forward } of this.#levels) this.#run(forward);
    return { outputs: [...this.#outputs], cycles: board.cycles - start };
  }

  /** One step of back-propagation: a forward pass, then each level's BSMs from the top down. */
  update(inputs: ArrayLike<number>, targets: ArrayLike<number>): Pass {
    const board = this.#board;
    const start = board.cycles;
    const wanted = sixteenths('targets', targets, this.#shape.outputs);
    const { outputs } = this.forward(inputs);
    for (const units of this.#levels.toReversed()) {
      const { chips, backward } = units;
      if (this.#rounding !== 'truncate') this.#dealDither(units);
      if (backward.length > 0) this.#run(backward);
      else for (const [k, chip] of chips.entries()) board.sendError(chip, eighths(wanted[k] - outputs[k]));
      this.#run(chips);
    }
    return { outputs, cycles: board.cycles - start };
  }

  /** The weights, by host reads from the BSMs, in the order of the `weights` option. */
  weights(): number[] {
    const read = (chip: Socket, k: number) => valueIn(ADDRESS.weights, this.#board.read(chip, ADDRESS.weights + k));
    return this.#board.underReset(() =>
      this.#levels.flatMap(({ level, chips }) =>
        chips.flatMap((chip) => Array.from({ length: level.fanIn }, (_, k) => read(chip, k))),
      ),
    );
  }
}
