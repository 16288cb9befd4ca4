/**
 * Programs in which each cell reads its four neighbours, written for the machine. A cell at a node's edge stores its
 * value in the cell across it, into two sets of registers that take turns, so the nodes need no barrier between steps.
 * They agree every few steps on whether anything still changes.
 */
import type { Cluster } from '../cluster.js';
import { CELLS, cellAt, nodeOf } from '../hardware/geometry.js';

export interface Stencil {
  /** What stands for a neighbour that is missing. */
  readonly missing: number;
  /** Whether cells on the border keep their values. */
  readonly holdsBorder: boolean;
  /** Leaves what a cell tells its neighbours in r15. Without it, that is its value. */
  readonly tell?: string;
  /** From the neighbours' words. `note` is to run in the cells that change, and is empty in most steps. */
  update(around: readonly string[], note: readonly string[]): string[];
}

/** North, east, south and west. A tile's north bus carries all its vertical traffic, and half of the horizontal. */
const WAYS = [
  { dx: 0, dy: -1, rounds: 4 },
  { dx: 1, dy: 0, rounds: 2 },
  { dx: 0, dy: 1, rounds: 4 },
  { dx: -1, dy: 0, rounds: 2 },
];
const [ROLES, VALUE, INBOXES] = [4, 5, [6, 10]] as const;
const [NEAR, FAR, LIVE] = [1, 16, 256];
const BIAS = 2 ** 15;
const WAKE_LIVE = `wake r${ROLES}, ${LIVE}`;

/** Where there is no north, the first register keeps an older minimum, which is never below the present one. */
export const DISTANCE: Stencil = {
  missing: 2 ** 15 - 1,
  holdsBorder: false,
  update: ([least, ...others], note) => [
    ...others.flatMap((other) => [WAKE_LIVE, `ifltu ${other}, ${least}`, `mov ${least}, ${other}`]),
    ...[WAKE_LIVE, `add r14, ${least}, 1`, `ifltu r14, r${VALUE}`, ...note, `mov r${VALUE}, r14`],
  ],
};

export const SMOOTHING: Stencil = {
  missing: 0,
  holdsBorder: true,
  update: ([a, b, c, d], note) => [
    ...[WAKE_LIVE, `add r14, ${a}, ${b}`, `add r14, r14, ${c}`, `add r14, r14, ${d}`],
    ...(note.length > 0
      ? ['shr r14, r14, 2', `ifne r14, r${VALUE}`, ...note, `mov r${VALUE}, r14`]
      : [`shr r${VALUE}, r14, 2`]),
  ],
};

/** A cell keeps its grains modulo 4, and gives each neighbour a quarter of the rest. */
export const SANDPILE: Stencil = {
  missing: 0,
  holdsBorder: false,
  tell: `shr r15, r${VALUE}, 2`,
  update: (around, note) => [
    ...[WAKE_LIVE, `and r${VALUE}, r${VALUE}, 3`],
    ...around.map((other) => `add r${VALUE}, r${VALUE}, ${other}`),
    ...(note.length > 0 ? [`ifgeu r${VALUE}, 4`, ...note, WAKE_LIVE] : []),
  ],
};

export function stencilText({ tell, update }: Stencil, isCluster: boolean): string {
  const told = tell ? 'r15' : `r${VALUE}`;
  const steps = isCluster ? 8 : 4;
  const lines = ['again:', 'mov c5, 0'];
  for (let step = 0; step < steps; step++) {
    const around = WAYS.map((_, way) => `r${INBOXES[step % 2] + way}`);
    if (tell) lines.push(tell);
    for (const [way, { rounds }] of WAYS.entries()) {
      if (isCluster)
        lines.push(`wake r${ROLES}, ${FAR << way}`, 'flush', `st [r${way} + c0].${around[way ^ 2]}, ${told}`);
      lines.push(`wake r${ROLES}, ${NEAR << way}`, ...Array(rounds).fill(`get ${around[way]}, [r${way} + c0].${told}`));
    }
    if (isCluster) lines.push(...around.map((inbox, way) => `expect ${inbox}, c${1 + way}`));
    lines.push(...update(around, step === steps - 1 ? ['any c5, 1'] : []));
  }
  return [...lines, ...(isCluster ? ['barrier c5, c5'] : []), 'bne c5, 0, again', ''].join('\n');
}

/** Loads a square of values, and each cell's neighbours. Returns a reader of the values. */
export function layOutStencil(
  cluster: Cluster,
  stencil: Stencil,
  side: number,
  values: readonly number[],
): () => number[] {
  const nodes = Array.from({ length: cluster.hardware.nodes }, (_, node) => cluster.node(node));
  const addresses = values.map((_, k) => cellAt(cluster.mesh, k % side, Math.floor(k / side)));
  const isInside = (place: number) => place >= 0 && place < side;
  for (const [k, address] of addresses.entries()) {
    const [node, cell] = [nodeOf(address), address % CELLS];
    const { registers, controller } = nodes[node];
    controller[0] = -BIAS;
    registers[VALUE][cell] = values[k];
    registers[ROLES][cell] = LIVE;
    for (const [way, { dx, dy }] of WAYS.entries()) {
      for (const inbox of INBOXES) registers[inbox + way][cell] = stencil.missing;
      if (!isInside((k % side) + dx) || !isInside(Math.floor(k / side) + dy)) {
        if (stencil.holdsBorder) registers[ROLES][cell] &= ~LIVE;
        continue;
      }
      const other = addresses[k + dx + dy * side];
      registers[way][cell] = other - node * CELLS + BIAS;
      registers[ROLES][cell] |= (nodeOf(other) === node ? NEAR : FAR) << way;
      if (nodeOf(other) !== node) controller[1 + way]++;
    }
  }
  return () => addresses.map((address) => nodes[nodeOf(address)].registers[VALUE][address % CELLS]);
}
