/** Finds where each value is live and where it is next used. It also marks the operands that die at each instruction. */
import { bankNumber } from './registers.js';
import { type Block, DEAD_RESULT, type Loop, MOVE, NONE, OPERANDS, Op, RAX, type Routine, SIZE } from './routine.js';

/** Leaving a loop counts as going this far. */
const LOOP_EXIT = 10_000;
/** Uses in rarer code are passed over, but only so many. */
const MOST_SKIPPED = 16;

function firstFrom(positions: readonly number[], least: number): number {
  let low = 0;
  let high = positions.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (positions[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Liveness {
  /** By block: the position of its first instruction, what is live there, and the most values of each bank live in it. */
  readonly starts: number[] = [];
  readonly entering: number[][] = [];
  readonly peaks: (readonly number[])[] = [];
  /** By value: the first and last positions at which it is live, and a value whose register it had best have. */
  readonly first: Int32Array;
  readonly last: Int32Array;
  readonly partner: Int32Array;

  private readonly uses: (number[] | undefined)[];
  private readonly rarities: number[] = [];
  /** The values that pass between blocks, and the number of each among them. */
  private readonly travellers: number[] = [];
  private readonly ticket: Int32Array;
  private sets: Int32Array = new Int32Array(0);
  /** How many words each block has in `sets`. */
  private words = 0;
  private readonly zeros: readonly number[];

  constructor(private readonly routine: Routine) {
    this.zeros = [SIZE.integer, routine.vectorSize, SIZE.mask].map((size) =>
      routine.newValue(size, size === SIZE.integer ? [0, 0] : [0]),
    );
    const count = routine.sizes.length;
    this.first = new Int32Array(count).fill(2 ** 30);
    this.last = new Int32Array(count);
    this.partner = new Int32Array(count).fill(NONE);
    this.ticket = new Int32Array(count).fill(NONE);
    this.uses = new Array(count).fill(undefined);
    this.solve();
    this.zeroVariables();
    this.number();
    const seen = new Int32Array(count).fill(NONE);
    for (const block of routine.blocks) this.scan(block, seen);
  }

  private isTracked(value: number): boolean {
    return value > RAX && this.routine.constants[value] === undefined;
  }

  isEntering({ number }: Block, value: number): boolean {
    const ticket = this.ticket[value];
    return ticket !== NONE && (this.sets[number * this.words + (ticket >> 5)] & (1 << ticket)) !== 0;
  }

  private members({ number }: Block): number[] {
    const { sets, words } = this;
    const values: number[] = [];
    for (let word = 0; word < words; word++)
      for (let bits = sets[number * words + word]; bits !== 0; bits &= bits - 1)
        values.push(this.travellers[32 * word + 31 - Math.clz32(bits & -bits)]);
    return values;
  }

  private solve(): void {
    const { blocks, sizes } = this.routine;
    const { ticket, travellers } = this;
    const definedIn = new Int32Array(sizes.length).fill(NONE);
    const exposed = blocks.map(({ ops, number }) => {
      const values: number[] = [];
      for (const op of ops) {
        for (let k = 0; k < OPERANDS; k++) {
          const value = op.operand(k);
          if (!this.isTracked(value) || definedIn[value] === number) continue;
          if (ticket[value] === NONE) ticket[value] = travellers.push(value) - 1;
          values.push(ticket[value]);
        }
        if (op.out !== NONE) definedIn[op.out] = number;
      }
      return values;
    });
    const defined = blocks.map(({ ops }) => {
      const values: number[] = [];
      for (const { out } of ops) if (out > 0 && ticket[out] !== NONE) values.push(ticket[out]);
      return values;
    });
    const words = (travellers.length + 31) >> 5;
    const all = new Int32Array(words * blocks.length);
    const live = new Int32Array(words);
    for (let changed = true; changed; ) {
      changed = false;
      for (let k = blocks.length - 1; k >= 0; k--) {
        for (let w = 0; w < words; w++) live[w] = 0;
        for (const { number } of blocks[k].successors)
          for (let w = 0; w < words; w++) live[w] |= all[number * words + w];
        for (const bit of defined[k]) live[bit >> 5] &= ~(1 << bit);
        for (const bit of exposed[k]) live[bit >> 5] |= 1 << bit;
        for (let w = 0; w < words; w++) {
          changed ||= all[k * words + w] !== live[w];
          all[k * words + w] = live[w];
        }
      }
    }
    this.sets = all;
    this.words = words;
    for (const block of blocks) this.entering.push(this.members(block));
  }

  /** Those that may be read before they are set start as zero. */
  private zeroVariables(): void {
    const { routine } = this;
    const clearing = this.entering[0].map((value) => {
      const op = new Op(MOVE);
      op.out = value;
      op.b = this.zeros[bankNumber(routine.sizes[value])];
      return op;
    });
    routine.blocks[0].ops = [...clearing, ...routine.blocks[0].ops];
    this.entering[0] = [];
  }

  private number(): void {
    const { uses, rarities } = this;
    for (const { ops, rarity } of this.routine.blocks) {
      this.starts.push(rarities.length);
      for (const op of ops) {
        for (let k = 0; k < OPERANDS; k++) {
          const value = op.operand(k);
          if (value > RAX && !uses[value]?.push(rarities.length)) uses[value] = [rarities.length];
        }
        rarities.push(rarity);
      }
      rarities.push(rarity);
    }
    this.starts.push(rarities.length);
  }

  private touch(value: number, position: number): void {
    if (position < this.first[value]) this.first[value] = position;
    if (position > this.last[value]) this.last[value] = position;
  }

  /** `liveIn` holds the block's number for the values that are live at the point that has been reached. */
  private scan({ ops, number, successors }: Block, liveIn: Int32Array): void {
    const { sizes } = this.routine;
    const start = this.starts[number];
    const counts = [0, 0, 0];
    const peak = [0, 0, 0];
    const revive = (value: number, position: number) => {
      if (liveIn[value] === number) return false;
      const bank = bankNumber(sizes[value]);
      liveIn[value] = number;
      if (++counts[bank] > peak[bank]) peak[bank] = counts[bank];
      this.touch(value, position);
      return true;
    };
    for (const next of successors) for (const value of this.entering[next.number]) revive(value, start + ops.length);
    for (let k = ops.length - 1; k >= 0; k--) {
      const op = ops[k];
      const { out } = op;
      op.dying = 0;
      if (out > RAX) {
        if (revive(out, start + k)) op.dying = DEAD_RESULT;
        liveIn[out] = NONE;
        counts[bankNumber(sizes[out])]--;
        this.touch(out, start + k);
      }
      for (let n = 0; n < OPERANDS; n++)
        if (this.isTracked(op.operand(n)) && revive(op.operand(n), start + k)) op.dying |= 1 << n;
      const source = op.form === MOVE ? op.b : op.form.tied ? op.a : NONE;
      if (source > RAX && out > RAX && this.partner[source] === NONE)
        this.partner[source] = op.form === MOVE || this.partner[out] === NONE ? out : this.partner[out];
    }
    for (const value of this.entering[number]) this.touch(value, start);
    this.peaks[number] = peak;
  }

  /** The first use from a position on, in code that is not rarer than this. */
  nextUse(value: number, from: number, rarity: number): number {
    const uses = this.uses[value] ?? [];
    const start = firstFrom(uses, from);
    for (let k = start; k < uses.length; k++)
      if (this.rarities[uses[k]] <= rarity || k - start === MOST_SKIPPED) return uses[k];
    return Infinity;
  }

  /** About how many instructions will run before the value is used again. */
  distance(value: number, position: number, { loop: innermost, rarity }: Block): number {
    const next = this.nextUse(value, position, rarity);
    let exits = 0;
    for (let loop: Loop | undefined = innermost; loop; loop = loop.parent) {
      const start = this.starts[loop.header.number];
      const end = this.starts[loop.header.number + loop.blocks.length];
      if (next < end) break;
      const again = this.nextUse(value, start, rarity);
      const comesRound = this.isEntering(loop.header, value) || !this.isTracked(value);
      if (again < position && comesRound) return exits + end - position + again - start;
      exits += LOOP_EXIT;
    }
    return exits + next - position;
  }
}
