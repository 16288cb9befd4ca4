/** Generates matching modulo associativity: from left to right, with a loop for each part whose length is open. */
import type { Node } from '../core/node.js';
import { LEAF, slice } from '../core/sequence.js';
import { skipOver } from './choices.js';
import type { Extension, Matcher } from './match.js';
import { lazily } from './script.js';
import { isIndifferent, isSingle, type Span, spanOf } from './shapes.js';

export function matchList(
  matcher: Matcher,
  pattern: Node,
  subject: string,
  isExtended: boolean,
): Extension | undefined {
  const { script, frame, statement } = matcher;
  const { symbol, children } = pattern;
  const last = children.length - 1;
  const lasting = symbol.identitySide === 'left' ? last : symbol.identitySide === 'right' ? 0 : -1;
  const spans = children.map((child, k): Span => {
    const span = spanOf(child, symbol, frame.engine.memberships);
    return k === lasting ? { ...span, least: 1 } : span;
  });
  const fewestFrom = (start: number) => spans.slice(start).reduce((sum, { least }) => sum + least, 0);
  const items = matcher.itemsOf(symbol, subject);
  const length = script.hold(`${items}.length`);
  const isOpenEnd = (k: number) => isExtended && spans[k].isMany && isIndifferent(children[k], statement);
  /** In a concurrent step, a variable that only hands an end of the list on leaves it for other redexes. */
  const yields = (k: number) => frame.isResumable && (k === 0 || k === last) && isOpenEnd(k) && spans[k].least === 0;
  /** True when the variable at an end can take all that the extension could. */
  const covers = (k: number) =>
    isOpenEnd(k) && !yields(k) && frame.engine.unitOf(symbol).memberships.length === 0
      ? matcher.hasSort(subject, children[k].least)
      : 'false';

  script.require(`${length} >= ${fewestFrom(0)}`);
  let start = '0';
  if (isExtended) {
    start = script.name();
    script.open(`for (let ${start} = 0; ${start} <= (${covers(0)} ? 0 : ${length} - ${fewestFrom(0)}); ${start}++)`);
  }
  let position = start;
  for (const [k, child] of children.entries()) {
    const from = position;
    const bound = matcher.bindings.get(child);
    const latest = `${length} - ${fewestFrom(k + 1)}`;
    if (bound) {
      position = script.hold(script.call(skipOver, script.ref(symbol), items, from, bound.value()));
      script.require(`${position} >= 0 && ${position} <= ${latest}`);
      continue;
    }
    if (isSingle(spans[k])) {
      matcher.match(child, frame.item(items, from));
      position = script.hold(`${from} + 1`);
      continue;
    }
    const earliest = `${from} + ${spans[k].least}`;
    const furthest = spans[k].isMany ? latest : `Math.min(${from} + 1, ${latest})`;
    if (yields(k)) position = from;
    else if (!isExtended && spans.slice(k + 1).every(isSingle)) {
      position = script.hold(latest);
      script.require(`${position} >= ${earliest} && ${position} <= ${furthest}`);
    } else if (
      spans[k].least === 0 &&
      spans[k + 1]?.isMany &&
      !matcher.bindings.has(children[k + 1]) &&
      matcher.isGreedy(pattern)
    ) {
      const turn = script.name();
      script.open(`for (let ${turn} = ${from}; ${turn} <= ${furthest}; ${turn}++)`);
      position = script.hold(`${turn} < ${furthest} ? ${turn} + 1 : ${from}`);
    } else {
      position = script.name();
      script.open(
        k === last
          ? `for (let ${position} = ${furthest}; ${position} >= (${covers(k)} ? ${length} : ${earliest}); ${position}--)`
          : `for (let ${position} = ${earliest}; ${position} <= ${furthest}; ${position}++)`,
      );
    }
    const end = position;
    matcher.matchItems(
      child,
      symbol,
      subject,
      {
        items: lazily(() => script.hold(script.call(slice, items, from, end))),
        key: `(${from}) * ${LEAF + 1} + ${end}`,
      },
      isExtended,
    );
  }
  const end = position;
  if (!isExtended) {
    script.require(`${end} === ${length}`);
    return undefined;
  }
  // One item is matched where it stands, not as a part of its parent.
  if (fewestFrom(0) < 2) script.require(`${end} - ${start} > 1`);
  return { before: () => script.call(slice, items, 0, start), after: () => script.call(slice, items, end, length) };
}
