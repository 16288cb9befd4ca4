// Functions of the kinds that JavaScript programs have, written from their definitions.
import { fractions, side } from './inputs.js';

function kMeans(points, dimensions, k, rounds) {
  const n = points.length / dimensions;
  const centres = points.slice(0, k * dimensions);
  const labels = new Int32Array(n);
  for (let round = 0; round < rounds; round++) {
    const sums = new Float64Array(k * dimensions);
    const counts = new Int32Array(k);
    for (let i = 0; i < n; i++) {
      let nearest = 0;
      let least = Infinity;
      for (let c = 0; c < k; c++) {
        let distance = 0;
        for (let d = 0; d < dimensions; d++)
          distance += (points[i * dimensions + d] - centres[c * dimensions + d]) ** 2;
        if (distance < least) {
          least = distance;
          nearest = c;
        }
      }
      labels[i] = nearest;
      counts[nearest]++;
      for (let d = 0; d < dimensions; d++) sums[nearest * dimensions + d] += points[i * dimensions + d];
    }
    for (let c = 0; c < k; c++) {
      if (counts[c] === 0) continue;
      for (let d = 0; d < dimensions; d++) centres[c * dimensions + d] = sums[c * dimensions + d] / counts[c];
    }
  }
  return { centres, labels };
}

function topK(vectors, query, k) {
  const size = query.length;
  const scores = new Float64Array(k).fill(-Infinity);
  const ids = new Int32Array(k);
  let queryNorm = 0;
  for (const v of query) queryNorm += v * v;
  for (let i = 0; i < vectors.length / size; i++) {
    let dot = 0;
    let norm = 0;
    for (let d = 0; d < size; d++) {
      const v = vectors[i * size + d];
      dot += v * query[d];
      norm += v * v;
    }
    const score = dot / Math.sqrt(norm * queryNorm);
    if (score <= scores[k - 1]) continue;
    let place = k - 1;
    for (; place > 0 && scores[place - 1] < score; place--) {
      scores[place] = scores[place - 1];
      ids[place] = ids[place - 1];
    }
    scores[place] = score;
    ids[place] = i;
  }
  return { ids, scores };
}

function separableBlur(picture, width, height, weights) {
  const radius = weights.length >> 1;
  const across = new Float32Array(picture.length);
  const out = new Float32Array(picture.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      let sum = 0;
      for (let k = -radius; k <= radius; k++)
        sum += weights[k + radius] * picture[y * width + Math.min(width - 1, Math.max(0, x + k))];
      across[y * width + x] = sum;
    }
  }
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      let sum = 0;
      for (let k = -radius; k <= radius; k++)
        sum += weights[k + radius] * across[Math.min(height - 1, Math.max(0, y + k)) * width + x];
      out[y * width + x] = sum;
    }
  }
  return out;
}

function firFilter(samples, taps) {
  const out = new Float32Array(samples.length);
  for (let i = taps.length - 1; i < samples.length; i++) {
    let sum = 0;
    for (let k = 0; k < taps.length; k++) sum += taps[k] * samples[i - k];
    out[i] = sum;
  }
  return out;
}

function biquad(samples, b0, b1, b2, a1, a2) {
  const out = new Float32Array(samples.length);
  let [x1, x2, y1, y2] = [0, 0, 0, 0];
  for (let i = 0; i < samples.length; i++) {
    const x = samples[i];
    const y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = x;
    y2 = y1;
    y1 = y;
    out[i] = y;
  }
  return out;
}

function equalise(grey) {
  const counts = new Uint32Array(256);
  for (const level of grey) counts[level]++;
  const table = new Uint8Array(256);
  let below = 0;
  for (let level = 0; level < 256; level++) {
    below += counts[level];
    table[level] = Math.round((255 * below) / grey.length);
  }
  const out = new Uint8Array(grey.length);
  for (let i = 0; i < grey.length; i++) out[i] = table[grey[i]];
  return out;
}

function filter(prices, least) {
  const kept = new Float64Array(prices.length);
  let count = 0;
  for (const price of prices) if (price > least) kept[count++] = price;
  return kept.subarray(0, count);
}

function groupBy(groups, prices, quantities, count) {
  const totals = new Float64Array(count);
  for (let i = 0; i < groups.length; i++) totals[groups[i]] += prices[i] * quantities[i];
  return totals;
}

function describe(values) {
  let [sum, positive, least, greatest, where] = [0, 0, Infinity, -Infinity, -1];
  for (let i = 0; i < values.length; i++) {
    const v = values[i];
    sum += v;
    if (v > 0) positive++;
    least = Math.min(least, v);
    if (v > greatest) {
      greatest = v;
      where = i;
    }
  }
  return { sum, positive, least, greatest, where };
}

function knapsack(weights, values, capacity) {
  const best = new Int32Array(capacity + 1);
  for (let item = 0; item < weights.length; item++) {
    const weight = weights[item];
    for (let room = capacity; room >= weight; room--)
      best[room] = Math.max(best[room], best[room - weight] + values[item]);
  }
  return best[capacity];
}

function editDistance(a, b) {
  let above = new Int32Array(b.length + 1);
  let row = new Int32Array(b.length + 1);
  for (let j = 0; j <= b.length; j++) above[j] = j;
  for (let i = 1; i <= a.length; i++) {
    row[0] = i;
    for (let j = 1; j <= b.length; j++)
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    [above, row] = [row, above];
  }
  return above[b.length];
}

function normalise(samples) {
  let peak = 0;
  for (const v of samples) peak = Math.max(peak, Math.abs(v));
  const out = new Float32Array(samples.length);
  for (let i = 0; i < samples.length; i++) out[i] = samples[i] / peak;
  return { out, peak };
}

export const EVERYDAY = [
  { fn: kMeans, make: (s) => [fractions(Float64Array, 8 * Math.round(20_000 * s), 1), 8, 16, 4] },
  {
    fn: topK,
    make: (s) => [fractions(Float32Array, 384 * Math.round(10_000 * s), 1), fractions(Float32Array, 384, 2), 10],
  },
  {
    fn: separableBlur,
    make: (s, n = side(700, s)) => [fractions(Float32Array, n * n, 1), n, n, fractions(Float32Array, 9, 2, 0.2)],
  },
  { fn: firFilter, make: (s) => [fractions(Float32Array, 200_000 * s, 1), fractions(Float32Array, 64, 2)] },
  { fn: biquad, make: (s) => [fractions(Float32Array, 1e6 * s, 1), 0.2, 0.4, 0.2, -0.37, 0.2] },
  { fn: equalise, make: (s) => [fractions(Uint8Array, 2e6 * s, 1, 200)] },
  { fn: filter, make: (s) => [fractions(Float64Array, 1e6 * s, 1), 0.5] },
  {
    fn: groupBy,
    make: (s) => [
      fractions(Int32Array, 1e6 * s, 1, 1000),
      fractions(Float64Array, 1e6 * s, 2),
      fractions(Int32Array, 1e6 * s, 3, 9),
      1000,
    ],
  },
  { fn: describe, make: (s) => [fractions(Int16Array, 2e6 * s, 1, 65_536)] },
  {
    fn: knapsack,
    make: (s) => [fractions(Int32Array, 200, 1, 500), fractions(Int32Array, 200, 2, 1000), Math.round(30_000 * s)],
  },
  {
    fn: editDistance,
    make: (s, n = side(1500, s)) => [fractions(Uint8Array, n, 1, 4), fractions(Uint8Array, n, 2, 4)],
  },
  { fn: normalise, make: (s) => [fractions(Float32Array, 1e6 * s, 1)] },
];
