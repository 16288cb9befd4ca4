/** Finds few instructions for a rearrangement within granules. Whole words have cheaper ones than bytes. */
import { type Expression, literal, sequence } from '../code.js';
import { GRANULE, type Pick } from '../target.js';

export interface Shuffler {
  whole(name: string, args: readonly Expression[], immediate?: number): Expression;
  /** `chosen` has a bit for each word of a granule. */
  blendWords(chosen: number, yes: Expression, no: Expression): Expression;
}

const WORDS = 4;
const selector = (places: readonly number[]) => places.reduce((bits, place, k) => bits | (place << (2 * k)), 0);

/** The picks as those of four words, if every granule takes the same whole words. */
function asWords(picks: readonly (Pick | undefined)[]): Pick[] | undefined {
  const isWhole = picks.every((pick, byte) => {
    const first = picks[(byte % GRANULE) & ~3];
    return pick && first && pick[0] === first[0] && first[1] % 4 === 0 && pick[1] === first[1] + (byte % 4);
  });
  return isWhole
    ? sequence(WORDS, (k) => picks[4 * k] as Pick).map(([source, place]) => [source, place / 4])
    : undefined;
}

function ofWords(target: Shuffler, words: readonly Pick[]): Expression {
  const permuted = (source: Expression, order: readonly number[]) =>
    order.every((place, k) => place === k) ? source : target.whole('vpshufd', [source], selector(order));
  /** Takes each word from the vector that is named for it. */
  const blended = (owners: readonly Expression[]) =>
    [...new Set(owners)].reduce((rest, source) => {
      const chosen = owners.reduce((bits, owner, k) => (owner === source ? bits | (1 << k) : bits), 0);
      return target.blendWords(chosen, source, rest);
    });
  const [a, b, c, d] = words.map(([source]) => source);
  const places = words.map(([, place]) => place);
  if (a === b && c === d) return a === c ? permuted(a, places) : target.whole('vshufps', [a, c], selector(places));
  const zips = { '0,0,1,1': 'vunpcklps', '2,2,3,3': 'vunpckhps' }[String(places)];
  if (a === c && b === d && zips) return target.whole(zips, [a, b]);
  if (new Set(places).size === WORDS)
    return permuted(blended(sequence(WORDS, (place) => words[places.indexOf(place)][0])), places);
  const moved = new Map<Expression, Expression>();
  for (const [source] of words) {
    const own = words.map(([other, place], k) => (other === source ? place : k));
    moved.set(source, permuted(source, own));
  }
  return blended(words.map(([source]) => moved.get(source) as Expression));
}

export function rearrange(target: Shuffler, picks: readonly (Pick | undefined)[]): Expression {
  const words = asWords(picks);
  if (words) return ofWords(target, words);
  return [...new Set(picks.map((pick) => pick?.[0]))]
    .filter((source) => source !== undefined)
    .map((source) => {
      const pattern = new Uint8Array(picks.map((pick) => (pick?.[0] === source ? pick[1] : 0x80)));
      return target.whole('vpshufb', [source, literal('vector', pattern)]);
    })
    .reduce((a, b) => target.whole('vpor', [a, b]));
}
