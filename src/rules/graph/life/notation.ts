/** The names of Life-like rules, as Golly reads them: B3/S23, 23/3, B2-a/S12, B2/S34H, B3/S23:T64,64. */
import { Diagnostic } from '../../../diagnostic.js';
import { quote } from '../../../formats/wording.js';

export type Offset = readonly [dx: number, dy: number];

export interface LifeRule {
  readonly neighbours: readonly Offset[];
  /** For each set of live neighbours, with a bit for each: whether a dead cell is born, and whether a live one lasts. */
  readonly births: readonly boolean[];
  readonly survivals: readonly boolean[];
  /** The size of the grid, with 0 for no limit. */
  readonly width: number;
  readonly height: number;
  readonly wraps: boolean;
}

/** Clockwise from the north, so that a quarter turn moves each by two places. */
const MOORE: readonly Offset[] = [
  [0, -1],
  [1, -1],
  [1, 0],
  [1, 1],
  [0, 1],
  [-1, 1],
  [-1, 0],
  [-1, -1],
];

/** Hensel's letters for 1 to 4 live neighbours, each with one arrangement, in the order above. 5 to 7 are complements. */
const SHAPES: readonly Readonly<Record<string, string>>[] = [
  {},
  { c: '1', e: '0' },
  { c: '17', e: '06', a: '07', i: '26', k: '27', n: '15' },
  { c: '157', e: '026', a: '067', i: '017', k: '025', n: '167', j: '016', q: '015', r: '267', y: '257' },
  {
    ...{ c: '1357', e: '0246', a: '0167', i: '1267', k: '0257', n: '0157', j: '0256' },
    ...{ q: '0125', r: '0267', y: '1257', t: '2567', w: '0156', z: '1256' },
  },
];

const FORMS = 'Rules have two states, as in B3/S23, B2-a/S12 or B2/S34H, and may end in :T64,64 or :P64,64.';

export function liveIn(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** The eight turns and reflections of an arrangement. */
function symmetries(places: string, isComplement: boolean): number[] {
  return [0, 2, 4, 6].flatMap((turn) =>
    [1, 7].map((sense) => {
      const mask = [...places].reduce((bits, place) => bits | (1 << ((sense * Number(place) + turn) % 8)), 0);
      return isComplement ? mask ^ 255 : mask;
    }),
  );
}

function tableOf(text: string, size: number): boolean[] | undefined {
  const table = Array<boolean>(2 ** size).fill(false);
  if (text.replace(/\d(-?[a-z]+)?/g, '') !== '') return undefined;
  for (const [, digit, minus, letters = ''] of text.matchAll(/(\d)(-?)([a-z]+)?/g)) {
    const live = Number(digit);
    const shapes = size === 8 ? SHAPES[Math.min(live, 8 - live)] : {};
    if (live > size || [...letters].some((letter) => !Object.hasOwn(shapes, letter))) return undefined;
    const named = new Set([...new Set(letters)].flatMap((letter) => symmetries(shapes[letter], live > 4)));
    for (const mask of table.keys())
      if (liveIn(mask) === live && (letters === '' || named.has(mask) !== (minus === '-'))) table[mask] = true;
  }
  return table;
}

/** The births and the survivals. Without letters, the survivals come first. */
function halvesOf(text: string): readonly string[] | undefined {
  const [first, second = '', ...more] = text.split(/[/_]|(?<=[^/_])(?=[bs])/);
  if (more.length > 0 || first + second === '') return undefined;
  const isTurned = first.startsWith('s') || (!first.startsWith('b') && !second.startsWith('s'));
  const [births, survivals] = isTurned ? [second, first] : [first, second];
  return /[bs/_]/.test(text) ? [births.replace(/^b/, ''), survivals.replace(/^s/, '')] : undefined;
}

export function parseLifeRule(name: string, file?: string): LifeRule {
  const refuse = (problem: string) => new Diagnostic(`the rule ${quote(name)} ${problem}`, { file, hint: FORMS });
  const [given, bounds = 'p0', ...more] = name.toLowerCase().replace(/\s/g, '').split(':');
  const counts = given === 'life' ? 'b3/s23' : given;
  const neighbours = MOORE.filter(([dx, dy]) =>
    counts.endsWith('v') ? dx * dy === 0 : !counts.endsWith('h') || dx * dy >= 0,
  );
  const halves = counts.length < 400 && more.length === 0 ? halvesOf(counts.replace(/[hv]$/, '')) : undefined;
  const [births, survivals] = halves?.map((half) => tableOf(half, neighbours.length)) ?? [];
  if (!births || !survivals) throw refuse('is not a B/S rule');
  const [, kind, width, height = width] = /^([pt])(\d{1,9})(?:,(\d{1,9}))?$/.exec(bounds) ?? [];
  if (!kind) throw refuse('is on a grid that is neither a plane nor an unshifted torus');
  return { neighbours, births, survivals, width: Number(width), height: Number(height), wraps: kind === 't' };
}
