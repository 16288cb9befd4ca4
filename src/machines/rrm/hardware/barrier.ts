import type { WiredBoard } from './fabric.js';
import { Packet } from './packets.js';

/** A row reports to its middle node, and those report to the middle of the board. That one's parent is itself. */
function parentOf({ mesh: { width, height } }: WiredBoard, node: number): number {
  const middleOfRow = node - (node % width) + (width >> 1);
  return node === middleOfRow ? (height >> 1) * width + (width >> 1) : middleOfRow;
}

/** One controller's part in a barrier. Arrivals go up a tree as packets, ORing a word, and releases come down it. */
export class Barrier {
  readonly root: number;
  private readonly parent: number;
  private readonly children: number[] = [];
  private arrivals = 0;
  private gathered = 0;
  private entered = false;
  private released: number | undefined;

  constructor(
    private readonly board: WiredBoard,
    private readonly node: number,
  ) {
    this.parent = parentOf(board, node);
    this.root = parentOf(board, this.parent);
    for (let other = 0; other < board.hardware.nodes; other++)
      if (other !== node && parentOf(board, other) === node) this.children.push(other);
  }

  /** Only the root is ever complete. It holds the release until no packet is under way. */
  get isComplete(): boolean {
    return this.arrivals > this.children.length;
  }

  private send(kind: 'arrive' | 'release', node: number, value: number): void {
    const packet = new Packet(kind);
    packet.node = node;
    packet.device = 'controller';
    packet.value = value;
    this.board.fabrics[this.node].fromController(packet);
  }

  arrive(value: number): void {
    this.gathered |= value;
    this.arrivals++;
    if (this.isComplete && this.parent !== this.node) this.send('arrive', this.parent, this.reset());
  }

  release(value = this.reset()): void {
    for (const child of this.children) this.send('release', child, value);
    this.released = value;
  }

  private reset(): number {
    const { gathered } = this;
    this.arrivals = 0;
    this.gathered = 0;
    return gathered;
  }

  /** Gives the OR of every node's `value` once all have come, and nothing until then. */
  pass(value: number): number | undefined {
    if (!this.entered) {
      this.entered = true;
      this.arrive(value);
    }
    const { released } = this;
    if (released !== undefined) {
      this.entered = false;
      this.released = undefined;
    }
    return released;
  }
}
