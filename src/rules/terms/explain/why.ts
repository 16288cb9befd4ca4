/** Says why a rule does or doesn't apply to a term: at which place it comes nearest, and what stops it there. */
import type { Node } from '../core/node.js';
import { code } from '../core/source.js';
import { type Condition, evaluatedBy, type Statement } from '../core/theory.js';
import type { Engine } from '../js/engine.js';
import { templateOf } from '../js/instantiate.js';
import { pathOf, type Site } from '../js/redexes.js';
import { mayMatch } from '../js/shapes.js';
import { type Match, Query } from '../run/query.js';
import { nearestMatch } from './nearest.js';

/** From the furthest to the nearest. */
const OUTCOMES = ['absent', 'mismatch', 'condition', 'frozen', 'applies'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Reason {
  readonly statement: Statement;
  readonly outcome: Outcome;
  readonly path: readonly number[];
  readonly subterm: Node;
  readonly bindings: Match['bindings'];
  /** Sentences about what stops it. */
  readonly causes: readonly string[];
}

/** Each try at a nearest match compiles several patterns. */
const MOST_NEAR_SITES = 50;

const quoted = (term: Node): string => code(term.symbol.signature.print(term)[Symbol.iterator]().next().value);

/** Each distinct subterm, breadth first. One under a frozen argument is listed again if it also stands elsewhere. */
function sitesOf(root: Node): (Site & { isFrozen: boolean })[] {
  const sites = [{ term: root, parent: undefined as Site | undefined, index: 0, isFrozen: false }];
  const seen = [new Set<Node>(), new Set<Node>()];
  for (const parent of sites) {
    const { symbol, children } = parent.term;
    for (const [index, term] of children.entries()) {
      const isFrozen = parent.isFrozen || (symbol.assoc ? symbol.frozen.length > 0 : symbol.frozen.includes(index));
      if (!seen[Number(isFrozen)].has(term)) sites.push({ term, parent, index, isFrozen });
      seen[Number(isFrozen)].add(term);
    }
  }
  return sites;
}

function whyFalse(engine: Engine, condition: Condition, bindings: Match['bindings']): string {
  const values = new Map(bindings);
  const written = evaluatedBy(condition);
  const [first, second] = written.map((term) => {
    const { variables, fill } = templateOf(term);
    return engine.reduce(fill(variables.map((variable) => values.get(variable) as Node)));
  });
  const is = `${quoted(written[0])} is ${quoted(first)}`;
  switch (condition.type) {
    case 'sort':
      return `${is}, whose sort is ${first.sort} and not ${condition.sort.name}`;
    case 'match':
      return `${is}, which does not match ${quoted(condition.left)}`;
    case 'rewrite':
      return `${is}, which rewrites to nothing that matches ${quoted(condition.right)}`;
    case 'equal':
    case 'unequal':
      return second.equals(written[1]) && second.value === true
        ? is
        : `${is}, and ${quoted(written[1])} is ${quoted(second)}`;
  }
}

function whyApart(part: Node, found: Node | undefined, bindings: Match['bindings']): string {
  if (!found) return `nothing is left that matches ${quoted(part)}`;
  const value = bindings.find(([variable]) => variable === part)?.[1];
  if (value) return `${quoted(part)} is ${quoted(value)} in one place and ${quoted(found)} in another`;
  if (!part.isVariable) return `${quoted(part)} does not match ${quoted(found)}`;
  return `${quoted(part)} needs the sort ${part.sort}, but ${quoted(found)} has ${found.sort}`;
}

function reasonFor(engine: Engine, statement: Statement, sites: ReturnType<typeof sitesOf>): Reason {
  const { left, conditions, place, type } = statement;
  const queries = [0, ...conditions.map((_, k) => k + 1)].map(
    (count) => new Query(engine, { pattern: left, conditions: conditions.slice(0, count), place }, true),
  );
  const root = sites[0].term;
  let best: Reason = {
    statement,
    outcome: 'absent',
    path: [],
    subterm: root,
    bindings: [],
    causes: [`no part of the term has the operator ${code(left.symbol.name)}`],
  };
  let [bestScore, nearSites] = [0, 0];
  const offer = (site: Site, outcome: Outcome, score: number, bindings: Match['bindings'], causes: () => string[]) => {
    if ((OUTCOMES.indexOf(outcome) - OUTCOMES.indexOf(best.outcome) || score - bestScore) <= 0) return;
    best = { statement, outcome, path: pathOf(site), subterm: site.term, bindings, causes: causes() };
    bestScore = score;
  };
  for (const site of sites) {
    const { term, parent } = site;
    // A lone item is near to a list or a multiset that lacks the others.
    const isLone = left.symbol.assoc && term.least.kind === left.least.kind && parent?.term.symbol !== left.symbol;
    if (best.outcome === 'applies' || !(isLone || mayMatch(left, term.symbol, engine.memberships))) continue;
    const matches: Match[] = [];
    for (const query of queries) {
      const [match] = query.matches(term, 1);
      if (!match) break;
      matches.push(match);
    }
    const { bindings = [] } = matches.at(-1) ?? {};
    const held = matches.length - 1;
    if (held === conditions.length) {
      const isFrozen = site.isFrozen && type === 'rule';
      offer(site, isFrozen ? 'frozen' : 'applies', 0, bindings, () =>
        isFrozen ? ['this place is under a frozen argument'] : [],
      );
    } else if (held >= 0)
      offer(site, 'condition', held, bindings, () => [whyFalse(engine, conditions[held], bindings)]);
    else if (/absent|mismatch/.test(best.outcome) && nearSites++ < MOST_NEAR_SITES) {
      const near = nearestMatch(engine, left, term, place);
      const causes = near.misses.map(({ part, found }) => whyApart(part, found, near.bindings));
      const surplus = 'each part of the left side matches, but the term has items for which it leaves no room';
      offer(site, 'mismatch', near.score, near.bindings, () => (causes.length > 0 ? causes : [surplus]));
    }
  }
  return best;
}

/**
 * The term is reduced. With a label, it explains the statements that have it. Without, it explains the rules, and the
 * user's equations for those free operators that are left in the term.
 */
export function explain(engine: Engine, term: Node, label: string | undefined): Reason[] {
  const sites = sitesOf(term);
  const present = new Set(sites.map((site) => site.term.symbol));
  const isWanted = ({ type, left, place, label: own }: Statement) => {
    if (label !== undefined) return own === label;
    return place.source.file !== 'prelude' && (type === 'rule' || (left.symbol.isFree && present.has(left.symbol)));
  };
  return engine.theory.statements.filter(isWanted).map((statement) => reasonFor(engine, statement, sites));
}

export function verdictOf({ outcome, path }: Reason): string {
  const place = path.length === 0 ? 'the top' : path.map((index) => index + 1).join('.');
  return {
    absent: 'does not match',
    mismatch: `does not match; it comes nearest at ${place}`,
    condition: `matches at ${place}, but a condition fails`,
    frozen: `matches at ${place}, but may not rewrite there`,
    applies: `applies at ${place}`,
  }[outcome];
}
