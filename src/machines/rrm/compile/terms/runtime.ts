/**
 * What every compiled set of term rules has: the round, the allocator and the collector.
 *
 * A cell is a vertex: a label, and up to three children. It may be rewritten once all its children are normal, and it
 * is normal if no rule then matches. A normal cell never changes, unless it is a box, so it is shared and read without locks. The others
 * form a tree, in which a cell sleeps until a child pokes it. Cell 0 is the root.
 */
import { ATOM, BOX, CHILDREN, INTEGER } from './shapes.js';

/** No cell. Pointers are addresses, so the cells from this one on go unused. */
export const NONE = 0xffff;
/** In place of a parent, for a constant of the rules, which the collector must keep. */
export const KEPT = 0xfffe;
/** Set in the label of a normal form. */
export const NORMAL = 0x8000;
/** A free cell's label is 0, and test-and-set makes it 1. */
export const labelOf = (symbol: number): number => symbol + 2;
export const normalLabel = (symbol: number): number => NORMAL + labelOf(symbol);

export const REGISTER = { label: 0, child0: 1, child1: 2, child2: 3, parent: 4, poked: 5 } as const;
/** `todo` is 1 while a cell may match in this round, and 2 once it is known to be normal. */
const WORKING = { todo: 6, below0: 7, below1: 8, below2: 9, mask: 10, found: 11, word: 12 } as const;
/** A cell that has matched needs its children's labels no longer. */
export const SPARE = ['r13', 'r14', 'r15', 'below0', 'below1', 'below2'];

export const CONTROL = {
  /** Set by the host: minus the address of the node's first cell, that address, and how many cells there are. */
  back: 0,
  base: 1,
  cells: 2,
  /** Read by the host. */
  collections: 3,
  isFull: 4,
  fault: 14,
  news: 5,
  rounds: 6,
  patience: 7,
  probes: 8,
  reach: 9,
  seed: 10,
  stride: 11,
  link: 12,
  scratch: 13,
} as const;

/** The bits of `news`. */
const [UNFINISHED, STARVED] = [1, 2];
export const [REWROTE, FAULTED] = [4, 8];
const ROUNDS_BETWEEN_BARRIERS = 8;
const [FIRST_PATIENCE, LAST_PATIENCE] = [16, 256];
const PROBES_AT_HOME = 6;

const KIDS = Array.from({ length: CHILDREN }, (_, k) => k);

export const EQUATES = [
  ...Object.entries({ ...REGISTER, ...WORKING }).map(([name, register]) => `.equ ${name}, r${register}`),
  ...Object.entries(CONTROL).map(([name, register]) => `.equ ${name}, c${register}`),
  `.equ NONE, ${NONE}`,
  `.equ NORMAL, ${NORMAL}`,
];

/** Like `fetch`, but the loads may still be under way. */
const request = (to: string, pointer: string, register: string, label: string): string => `
  save mask
  iffar [${pointer} + back]
  ld ${to}, [${pointer} + back].${register}
  else
  ifany mask, 1
${label}:
  get ${to}, [${pointer} + back].${register}
  bany ${label}`;

/** The active cells read a register of the cell that they point to, by whichever bus reaches it, and stay active. */
export const fetch = (to: string, pointer: string, register: string, label: string): string =>
  `${request(to, pointer, register, label)}\nwake mask, 1\nwait`;

/** Leaves `todo` at 1 in the cells that were poked and whose children are all normal. */
export const BEGIN_ROUND = `
  mov patience, ${FIRST_PATIENCE}
  add seed, base, 1
batch:
  mov rounds, ${ROUNDS_BETWEEN_BARRIERS}
round:
  wake poked, 1
  ifne parent, NONE
  bnone meet
  mov poked, 0
  ifnone label, NORMAL
  save todo
  ${KIDS.map((k) => `mov below${k}, NORMAL`).join('\n')}
  ${KIDS.map(
    (k) => `ifne child${k}, NONE
  bnone polled
  flush
  ${request(`below${k}`, `child${k}`, 'label', `poll${k}`)}
  wake mask, 1`,
  ).join('\n')}
polled:
  wake todo, 1
  wait
  and word, below0, below1
  and word, word, below2
  shr todo, word, 15`;

/** Leaves a random number below `limit` in `stride`. */
const draw = (limit: string) => `
  mul seed, seed, 1664525
  add seed, seed, 1013904223
  shr stride, seed, 16
  mul stride, stride, ${limit}
  shr stride, stride, 16`;

export const END_ROUND = `
; What is left is normal, and pokes its parent.
  wake todo, 3
  or label, label, NORMAL
  mov word, 1
  st [parent + back].poked, word
  wait
  and scratch, news, ${STARVED}
  bne scratch, 0, meet
  sub rounds, rounds, 1
  bne rounds, 0, round
meet:
  bne base, 0, agree
  all
  id word
  ifeq word, 0
  ifnone label, NORMAL
  any news, ${UNFINISHED}
agree:
  barrier news, news
  and scratch, news, ${UNFINISHED}
  beq scratch, 0, finish
  and scratch, news, ${FAULTED}
  bne scratch, 0, finish
  and scratch, news, ${STARVED}
  and news, news, ${REWROTE}
  beq scratch, 0, batch
; Some cell found no room. If nothing was rewritten since the last collection, search longer, or give up.
  shl patience, patience, 1
  beq news, 0, stuck
  mov patience, ${FIRST_PATIENCE}
stuck:
  mov news, 0
  slt isFull, patience, ${LAST_PATIENCE + 1}
  xor isFull, isFull, 1
  bne isFull, 0, finish
; Mark from the root, the boxes and the constants. r13 is the mark, and r14 is 1 until a cell has passed it on.
  add collections, collections, 1
  all
  mov r14, 1
  id r13
  add r13, r13, base
  seq r13, r13, 0
  seq word, label, ${normalLabel(BOX)}
  or r13, r13, word
  seq word, parent, ${KEPT}
  or r13, r13, word
  barrier scratch, 0
mark:
  wake r13, 1
  ifany r14, 1
  bnone marked
  mov r14, 0
  sub word, label, ${normalLabel(INTEGER)}
  ifgeu word, ${ATOM - INTEGER + 1}
  save mask
  ${KIDS.map((k) => `wake mask, 1\n  ifne child${k}, NONE\n  st [child${k} + back].r13, mask\n  flush`).join('\n  ')}
  wait
  jmp mark
marked:
  barrier scratch, 0
  wake r13, 1
  ifany r14, 1
  any scratch, 1
  barrier scratch, scratch
  bne scratch, 0, mark
; Sweep.
  all
  ifeq r13, 0
  mov label, 0
  ${KIDS.map((k) => `mov child${k}, NONE`).join('\n  ')}
  mov parent, NONE
  mov poked, 1
  barrier scratch, 0
  jmp batch
finish:
  halt

; Each active cell claims a free one by test-and-set, and has its address in \`found\`. All look the same random distance
; on, so no two meet. They look in their own node first, where work goes on without a barrier, and then ever further.
; One that finds none drops out, to try again after a collection.
allocate:
  save mask
  id found
  mov probes, ${PROBES_AT_HOME}
probeHome:
  add found, found, stride
  sar word, found, 15
  and word, word, CELLS
  add found, found, word
  tas word, [found].label
  ${draw('CELLS - 1')}
  sub stride, stride, CELLS - 1
  sub probes, probes, 1
  wait
  ifne word, 0
  bnone atHome
  bne probes, 0, probeHome
  save word
  wake mask, 1
  add found, found, base
  wake word, 1
  mov probes, patience
  mov reach, 2 * CELLS
probe:
  blt reach, cells, near
  mov reach, cells
near:
  ${draw('reach')}
  add stride, stride, 1
  sub stride, cells, stride
  sltu word, found, stride
  sub found, found, stride
  add word, word, -1
  xor word, word, -1
  and word, word, cells
  add found, found, word
  tas word, [found + back].label
  shl reach, reach, 1
  sub probes, probes, 1
  wait
  ifne word, 0
  bnone abroad
  bne probes, 0, probe
  mov poked, 1
  mov mask, 0
  or news, news, ${STARVED}
abroad:
  mov stride, -1
  wake mask, 1
  ret link
atHome:
  wake mask, 1
  add found, found, base
  ret link`;
