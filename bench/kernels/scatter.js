import { noise } from './data.js';

const scatter = (i, out, values, places) => {
  out[places[i]] = values[i];
};

const n = 1_000_000;

/** Fisher and Yates's shuffle. */
function permutation() {
  const order = new Int32Array(n);
  for (const [i, fraction] of noise(Float64Array, n, 0, 1, 2).entries()) {
    const other = Math.floor(fraction * (i + 1));
    order[i] = order[other];
    order[other] = i;
  }
  return order;
}

export default {
  title: 'Scatter by a permutation',
  fn: scatter,
  size: n,
  setUp: () => ({ out: new Float32Array(n), values: noise(Float32Array, n, 1, 2, 1), places: permutation() }),
  outputs: ['out'],
};
