// A kernel that lists what it names, across two modules.
import { kernel, random } from 'lanewise';
import { agree } from './agree.js';
import split, { boost, discount, fee, GAIN, RATE, setFee, square, TIERS } from './finance.js';

enum Kind {
  Bond,
  Share,
}
const LIMIT = 40;
const once = (v: number) => v + LIMIT;

const price = (i: number, out: Float64Array, { years, bonus }: { years: Float64Array; bonus?: number }) => {
  const clamp = (v: number) => (v > LIMIT ? LIMIT - 1 : v);
  function scaled(v: number, by = 2) {
    return v * by;
  }
  const tools = { half: (v: number) => v / 2 };
  const { whole, part } = split(years[i]);
  let value = bonus ?? 3;
  for (const tier of TIERS) value += clamp(tier * whole);
  switch (i % 3) {
    case Kind.Bond:
      value *= discount(part);
      break;
    case Kind.Share:
      value = scaled(value) ** 2;
      break;
    default:
      if (whole > 2 && part !== undefined) value = tools.half(value) + RATE;
  }
  out[i] = once(boost(value)) + fee + random(1, i);
};

export function listed() {
  const uses = () => [split, boost, discount, fee, GAIN, RATE, square, TIERS, Kind, LIMIT, once, random];
  return agree(kernel(price, { uses, threads: 2 }), price, () => setFee(fee + 1.5));
}
