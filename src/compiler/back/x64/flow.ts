/** Tidies the blocks that selection has made, finds the loops, and puts the blocks in order. */
import { type Block, type Loop, NONE, type Routine } from './routine.js';

/** Where a jump to this block ends up. */
function threaded(block: Block): Block {
  let target = block;
  while (target.ops.length === 0 && target.successors.length === 1 && !target.startsLoop) [target] = target.successors;
  return target;
}

function link(blocks: readonly Block[]): void {
  blocks.forEach((block, k) => {
    block.number = k;
    block.predecessors = [];
  });
  for (const block of blocks) for (const next of block.successors) next.predecessors.push(block);
}

/** Edges go forward, or back to a block that has been reached, so one pass finds all that can be. */
function reachable(blocks: readonly Block[]): Block[] {
  const reached = new Set([blocks[0]]);
  return blocks.filter((block) => {
    if (!reached.has(block)) return false;
    block.successors = block.successors.map(threaded);
    for (const next of block.successors) reached.add(next);
    return true;
  });
}

/** Joins each block to the one that alone jumps to it. */
function merged(blocks: readonly Block[]): Block[] {
  const absorbed = new Set<Block>();
  return blocks.filter((block) => {
    if (absorbed.has(block)) return false;
    for (;;) {
      const [next, another] = block.successors;
      if (!next || another || block.cases.length > 0) return true;
      if (next.predecessors.length > 1 || next.rarity !== block.rarity) return true;
      for (const op of next.ops) block.ops.push(op);
      block.successors = next.successors;
      block.condition = next.condition;
      block.cases = next.cases;
      absorbed.add(next);
    }
  });
}

/** Outer loops come first, so a block is left with its innermost. */
function findLoops(blocks: readonly Block[]): void {
  for (const header of blocks) {
    const latches = header.predecessors.filter(({ number }) => number >= header.number);
    header.startsLoop = latches.length > 0;
    if (!header.startsLoop) continue;
    const loop: Loop = { header, parent: header.loop, depth: (header.loop?.depth ?? 0) + 1, blocks: [] };
    const members = new Set([header, ...latches]);
    for (const member of members) {
      member.loop = loop;
      if (member !== header) for (const earlier of member.predecessors) members.add(earlier);
    }
  }
}

/** The ways out of a loop move behind it. */
function ordered(blocks: readonly Block[]): Block[] {
  const contents = new Map<Loop | undefined, Block[]>();
  const add = (loop: Loop | undefined, block: Block) => contents.get(loop)?.push(block) ?? contents.set(loop, [block]);
  for (const block of blocks) {
    add(block.loop, block);
    if (block.startsLoop) add(block.loop?.parent, block);
  }
  const flatten = (loop: Loop | undefined): Block[] =>
    (contents.get(loop) ?? []).flatMap((block) => (block.loop === loop ? block : flatten(block.loop)));
  const order = flatten(undefined);
  for (const block of order) for (let loop = block.loop; loop; loop = loop.parent) loop.blocks.push(block);
  return order;
}

export function arrange(routine: Routine): void {
  const live = reachable(routine.blocks);
  for (const block of live) {
    if (block.condition === NONE || block.successors[0] !== block.successors[1]) continue;
    block.condition = NONE;
    block.successors.pop();
  }
  link(live);
  const blocks = merged(live);
  link(blocks);
  findLoops(blocks);
  routine.blocks = ordered(blocks);
  link(routine.blocks);
}

/**
 * The order in which to encode the blocks, once edges have their moves. Rare ones go last, and so do moves on the way
 * to somewhere else than the next block, which would stand in the way of the other edge.
 */
export function layOut(all: readonly Block[]): Block[] {
  for (const block of all) block.successors = block.successors.map(threaded);
  const blocks = all.filter((block, k) => k === 0 || threaded(block) === block);
  const byRarity = blocks.toSorted((a, b) => a.rarity - b.rarity);
  const aside = new Set<Block>();
  let next: Block | undefined;
  for (const block of byRarity.toReversed()) {
    if (block.number === NONE && block.successors[0] !== next) aside.add(block);
    else next = block;
  }
  return [...byRarity.filter((block) => !aside.has(block)), ...aside];
}
