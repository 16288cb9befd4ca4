// A kernel that lists nothing, and is written in syntax that compilers replace with helpers.
import { kernel } from 'lanewise';
import { agree } from './agree.js';
import * as finance from './finance.js';
import { makeCurve, Point, scale, Weighted } from './shapes.js';

const [twice, thrice] = [scale(2), scale(3)];
const curve = makeCurve(1.25);
const pair = (v: number): [number, number] => [v + 1, v - 1];
// biome-ignore lint/suspicious/noShadowRestrictedNames: a module's own name must win over the global
const isNaN = (v: number) => v > 50;

function total(...values: number[]) {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

function measure(i: number, out: Float64Array, data: { years: Float64Array; bonus?: { size: number } }) {
  const t = data.years[i];
  const [above, below] = pair(t);
  const moved = { ...finance.default(t), extra: data.bonus?.size ?? 1 };
  let value = total(...pair(t), above, below) + moved.part + moved.extra;
  for (let k = 0; k < 3; k++) {
    const shifted = () => curve.at(i + k);
    value += shifted();
  }
  value += new Point(above, below).scaled(2).norm + new Weighted(t, 1).scaled(3).x;
  out[i] = isNaN(t) || typeof data !== 'object' ? 0 : twice(value) + thrice(finance.boost(t)) + finance.fee;
}

export const closures = () => agree(kernel(measure, { threads: 2 }), measure, () => finance.setFee(finance.fee + 2));
