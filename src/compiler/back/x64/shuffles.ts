/** Finds few instructions for a rearrangement within granules. Whole words have cheaper ones than bytes. */
import { type Expression, instruction, literal, sequence } from '../code.js';
import { GRANULE, type Pick } from '../target.js';

export const ZERO: Expression = literal('vector', new Uint8Array(32));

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

function permuted(source: Expression, places: readonly number[]): Expression {
  return places.every((place, k) => place === k) ? source : instruction('vpshufd', [source], selector(places));
}

/** Takes each word from the vector that is named for it, if any is. */
function blended(owners: readonly (Expression | undefined)[]): Expression {
  return [...new Set(owners.filter((owner) => owner !== undefined))].reduce((rest, source) => {
    const chosen = owners.reduce((bits, owner, k) => (owner === source ? bits | (0x11 << k) : bits), 0);
    return instruction('vpblendd', [rest, source], chosen);
  });
}

function ofWords(words: readonly Pick[]): Expression {
  const [a, b, c, d] = words.map(([source]) => source);
  const places = words.map(([, place]) => place);
  if (a === b && c === d) return a === c ? permuted(a, places) : instruction('vshufps', [a, c], selector(places));
  const zips = { '0,0,1,1': 'vunpcklps', '2,2,3,3': 'vunpckhps' }[String(places)];
  if (a === c && b === d && zips) return instruction(zips, [a, b]);
  if (new Set(places).size === WORDS)
    return permuted(blended(sequence(WORDS, (place) => words[places.indexOf(place)][0])), places);
  const moved = new Map<Expression, Expression>();
  for (const [source] of words) {
    const own = words.map(([other, place], k) => (other === source ? place : k));
    moved.set(source, permuted(source, own));
  }
  return blended(words.map(([source]) => moved.get(source)));
}

export function rearrange(picks: readonly (Pick | undefined)[]): Expression {
  const words = asWords(picks);
  if (words) return ofWords(words);
  return [...new Set(picks.flatMap((pick) => (pick ? [pick[0]] : [])))]
    .map((source): Expression => {
      const pattern = Uint8Array.from(picks, (pick) => (pick?.[0] === source ? pick[1] : 0x80));
      return instruction('vpshufb', [source, literal('vector', pattern)]);
    })
    .reduce((a, b) => instruction('vpor', [a, b]));
}
