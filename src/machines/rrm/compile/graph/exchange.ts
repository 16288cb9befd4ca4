/**
 * Brings each cell words from cells that are known beforehand. Near ones come by the NEWS buses. One from another node
 * is stored into a mailbox by its owner, which takes one packet and no barrier afterwards. The rest are loaded.
 */
import { type Code, lines, type Piece, Variable } from '../code.js';
import { BARRIER } from './conventions.js';
import type { Layout } from './layout.js';

export interface Transfer {
  readonly source: Variable;
  /** The vertex that each one reads, or -1. */
  readonly targets: Int32Array;
  /** A fuller table that agrees with `targets`, and that other transfers may share. */
  readonly links?: Int32Array | undefined;
  /** What a vertex with no target gets. Without it, anything. */
  readonly missing?: number | undefined;
  /** The source is 0 or 1. */
  readonly isBit?: boolean | undefined;
}

/** Transfers go together while they need at most so many registers. */
const REGISTERS_A_BATCH = 11;

/** For each vertex, the one that leads to it. Nothing, if two lead to one. */
function inverse(targets: Int32Array): Int32Array | undefined {
  const sources = new Int32Array(targets.length).fill(-1);
  for (const [vertex, target] of targets.entries()) {
    if (target >= 0 && sources[target] >= 0) return undefined;
    if (target >= 0) sources[target] = vertex;
  }
  return sources;
}

/** The pieces of a batch, by when they run. */
const newBatch = () => ({
  start: [] as Piece[],
  meet: [] as Piece[],
  move: [] as Piece[],
  end: [] as Piece[],
  part: [] as Piece[],
});
type Batch = ReturnType<typeof newBatch>;

export class Exchange {
  /** It loads other nodes' fields, which must be up to date before the step, and may not change until it is done. */
  leavesNode = false;
  private readonly mailboxes: Variable[];

  /** A mailbox has a register to itself, since `expect` counts every store that lands in one. */
  constructor(
    private readonly layout: Layout,
    private readonly code: Code,
    mailboxes: readonly Variable[],
  ) {
    this.mailboxes = [...mailboxes];
  }

  /** All cells are active before and after. */
  run(transfers: readonly Transfer[]): Variable[] {
    let batches: Batch[] = [];
    const results = transfers.map((transfer) => {
      const { batch, result } = this.plan(transfer);
      const pieces = [...batches, batch].flatMap((one) => Object.values(one).flat());
      if (new Set(pieces.filter((piece) => piece instanceof Variable)).size > REGISTERS_A_BATCH) {
        this.emit(batches);
        batches = [];
      }
      batches.push(batch);
      return result;
    });
    this.emit(batches);
    return results;
  }

  private emit(batches: readonly Batch[]): void {
    if (batches.length === 0) return;
    const [start, meet, move, end, part] = (['start', 'meet', 'move', 'end', 'part'] as const).map((phase) =>
      batches.flatMap((batch) => batch[phase]),
    );
    this.code.add([...start, ...meet, ...move, ...end, ...part, 'all'], { requests: end.length > 0 });
  }

  private plan({ source, targets, links = targets, missing, isBit }: Transfer) {
    const { layout } = this;
    const { near, far, rounds, leavesNode } = layout.route(targets);
    const farTargets = targets.map((target, vertex) => (far[vertex] ? target : -1));
    const readers = leavesNode && this.mailboxes.length > 0 ? inverse(farTargets) : undefined;
    // In the only group, a mailbox has one use. So it keeps its first 0 wherever nothing arrives.
    const mayStayZero = missing === 0 && layout.graph.program.groups.length === 1;
    const mailbox = readers || (mayStayZero && layout.nodes === 1) ? this.mailboxes.pop() : undefined;
    const result = mailbox ?? new Variable();
    const at = (table: Int32Array, word: Variable) =>
      lines`[${layout.pointers(table)} + displacement].${word}`.slice(0, -1);
    const batch = newBatch();
    const { start, meet, move, end, part } = batch;
    if (missing !== undefined && !(mailbox && mayStayZero)) start.push(...lines`mov ${result}, ${missing}`);
    if (readers) {
      meet.push(`${BARRIER}\n`);
      move.push(...layout.wake(readers.map((reader) => +(reader >= 0))));
      move.push(...lines`flush\nst ${at(inverse(links) ?? readers, result)}, ${source}`);
      end.push(...lines`expect ${result}, ${layout.countByNode(far)}`);
    } else if (far.includes(1)) {
      move.push(...layout.wake(far), ...lines`flush\nld ${result}, ${at(links, source)}`);
      end.push('wait\n');
      // A source with no register of its own is there only during this statement.
      for (const fence of leavesNode ? [meet, part] : []) fence.push({ variable: source, text: `${BARRIER}\n` });
      this.leavesNode ||= leavesNode && source.life !== 'brief';
    }
    if (rounds > 0) move.push(...layout.wake(near));
    if (rounds > 0 && isBit) move.push(...lines`bit ${result}, ${at(links, source)}, 0`);
    else for (let round = 0; round < rounds; round++) move.push(...lines`get ${result}, ${at(links, source)}`);
    return { batch, result };
  }
}
