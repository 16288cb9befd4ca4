/**
 * Finds what can be computed for an iteration before the earlier ones have run: everything that depends, by data or by
 * control, on no *late* load. The rest of the iteration is late too.
 */
import type {
  Access,
  Block,
  Label,
  Loop,
  Program,
  Region,
  Statement,
  Storage,
  Terminator,
  Value,
} from '../ir/nodes.js';
import { armsOf, originsOf, remembered, sourcesOf, walk, walkRegion } from '../ir/walk.js';

export interface Lookahead {
  readonly late: ReadonlySet<Value>;
  /** The nodes for which it is not known ahead whether they run, each with the label at which that is known again. */
  readonly unsure: ReadonlyMap<Statement | Terminator, Label>;
}

/** The blocks that control can leave only through their own label. */
export const closedBlocks = remembered((program): ReadonlySet<Block> => {
  const closed = new Set<Block>();
  walk(program, (node) => {
    if (node.kind !== 'block') return;
    let escapes = false;
    walkRegion(node.body, (inner) => {
      escapes ||= inner.kind === 'jump' && inner.label.id < node.label.id;
    });
    if (!escapes) closed.add(node);
  });
  return closed;
});

export function findLookahead(program: Program, isLate: (load: Access) => boolean): Lookahead {
  const origins = originsOf(program);
  const closed = closedBlocks(program);
  const late = new Set<Value>();
  const unsure = new Map<Statement | Terminator, Label>();
  const lateLoops = new Set<Loop>();
  const lateArrays = new Set<Storage>();
  /** The innermost closed block's label, and the outermost loop in that block. */
  type Place = { readonly label: Label; readonly loop?: Loop };
  /** Set from a late decision up to the end of the closed block that holds it. */
  let cut: Label | undefined;

  const consider = (value: Value, surely = false) => {
    if (surely || sourcesOf(value, origins).some((source) => late.has(source))) late.add(value);
  };
  const statements = (nodes: readonly Statement[], place: Place): void => {
    for (const node of nodes) {
      if (cut) unsure.set(node, cut);
      if (node.kind === 'block') {
        region(node.body, closed.has(node) ? { label: node.label } : place);
        for (const phi of node.label.phis) consider(phi, cut !== undefined);
        if (cut === node.label) cut = undefined;
      } else if (node.kind === 'operation') consider(node, cut !== undefined);
      else if (node.array.home !== 'local') consider(node, cut !== undefined || node.action !== 'load' || isLate(node));
      else {
        consider(node, cut !== undefined || lateArrays.has(node.array));
        if (node.action !== 'load' && late.has(node)) lateArrays.add(node.array);
      }
    }
  };
  const region = ({ statements: nodes, end }: Region, place: Place): void => {
    statements(nodes, place);
    const decider = end.kind === 'branch' ? end.test : end.kind === 'switch' ? end.selector : undefined;
    if (!cut && (decider ? late.has(decider) : end.kind === 'loop' && lateLoops.has(end))) {
      cut = place.label;
      if (place.loop) lateLoops.add(place.loop);
    }
    if (cut) unsure.set(end, cut);
    if (end.kind !== 'loop') for (const arm of armsOf(end)) region(arm, place);
    else {
      for (const phi of end.phis) consider(phi, cut !== undefined);
      statements(end.body, { loop: end, ...place });
      for (const phi of end.phis) consider(phi);
    }
  };
  const size = () => late.size + lateLoops.size + lateArrays.size;
  for (let before = -1; size() > before; ) {
    before = size();
    statements([program.body], { label: program.body.label });
  }
  return { late, unsure };
}
