/**
 * How near a pattern comes to matching a term. It starts as a variable, and its parts are put back one by one, from the
 * top down. A part with which nothing matches any more is left out, and is a reason why the whole doesn't match.
 */
import { construct } from '../core/construct.js';
import type { Node } from '../core/node.js';
import { argumentsFor } from '../core/power.js';
import type { Place } from '../core/source.js';
import type { Engine } from '../js/engine.js';
import { type Match, Query } from '../run/query.js';

export interface Nearest {
  /** How many parts of the pattern match together. */
  readonly score: number;
  readonly bindings: Match['bindings'];
  /** With no `found`, the part is one of a multiset, and no item is left for it. */
  readonly misses: readonly { readonly part: Node; readonly found: Node | undefined }[];
}

interface Part {
  readonly pattern: Node;
  /** The variable that stands in for it. Its name has a space, so it is no user's. */
  readonly standIn: Node;
  readonly parts: Part[];
  isKept: boolean;
}

const isMultiset = ({ symbol }: Node): boolean => symbol.assoc && symbol.comm;

export function nearestMatch(engine: Engine, left: Node, subject: Node, place: Place): Nearest {
  const { signature } = engine.theory;
  const standIns = new Set<Node>();
  const partOf = (pattern: Node): Part => {
    const standIn = signature.variable(`part ${standIns.size}`, pattern.least.kind);
    standIns.add(standIn);
    return { pattern, standIn, isKept: false, parts: pattern.datum === undefined ? pattern.children.map(partOf) : [] };
  };
  const root = partOf(left);
  /** A multiset's own stand-in takes whatever its kept parts leave, if `hasRest`. */
  const relaxed = ({ pattern, standIn, parts, isKept }: Part, hasRest: boolean): Node => {
    if (!isKept || parts.length === 0) return isKept ? pattern : standIn;
    const items = parts.filter((part) => part.isKept || !isMultiset(pattern)).map((part) => relaxed(part, hasRest));
    if (isMultiset(pattern) && (hasRest || items.length === 0)) items.push(standIn);
    return construct(pattern.symbol, argumentsFor(pattern, items));
  };
  const attempt = (hasRest: boolean): Match | undefined =>
    new Query(engine, { pattern: relaxed(root, hasRest), conditions: [], place }, true).matches(subject, 1)[0];

  let [score, best] = [0, attempt(true) as Match];
  const missed: Part[] = [];
  const restore = (part: Part) => {
    part.isKept = true;
    const match = attempt(true) ?? attempt(false);
    part.isKept = match !== undefined;
    if (!match) return void missed.push(part);
    [score, best] = [score + 1, match];
    // In a multiset, a variable could take the item that another part needs.
    const isLate = ({ pattern }: Part) => Number(isMultiset(part.pattern) && pattern.isVariable);
    for (const inner of part.parts.toSorted((a, b) => isLate(a) - isLate(b))) restore(inner);
  };
  restore(root);
  const values = new Map(best.bindings);
  return {
    score,
    bindings: best.bindings.filter(([variable]) => !standIns.has(variable)),
    misses: missed.map(({ pattern, standIn }) => ({ part: pattern, found: values.get(standIn) })),
  };
}
