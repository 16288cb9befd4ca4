import { noise } from './data.js';

const addToGroup = (i, totals, groups, prices, quantities) => {
  totals[groups[i]] += prices[i] * quantities[i];
};

const n = 1_000_000;
const count = 1000;

export default {
  title: 'Group-by, float sums',
  fn: addToGroup,
  size: n,
  setUp: () => ({
    totals: new Float64Array(count),
    groups: noise(Int32Array, n, 0, count, 1),
    prices: noise(Float64Array, n, 0, 100, 2),
    quantities: noise(Int32Array, n, 1, 10, 3),
  }),
  outputs: ['totals'],
};
