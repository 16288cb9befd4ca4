// The same classifier in plain JavaScript, read from a saved model: typed arrays, no allocation for a row, and no
// branch on the data while a row is scored.
import { random } from '../../dist/index.js';

const PREAMBLE = 24;
const MAX_ADDRESS_BITS = 13;

/** docs/libraries/neural.md describes the format. */
function readSaved(bytes) {
  const headerLength = new DataView(bytes.buffer, bytes.byteOffset).getUint32(16, true);
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(PREAMBLE, PREAMBLE + headerLength)));
  const { method, tuples, tupleSize } = header.settings;
  const addressBits = Math.min(tupleSize, MAX_ADDRESS_BITS);
  const table = new (method === 'counting' ? Uint16Array : Int8Array)((tuples << addressBits) * header.labels.length);
  let from = PREAMBLE + headerLength;
  const readNumber = () => {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      value |= (bytes[from] & 127) << shift;
      if (bytes[from++] < 128) return value;
    }
  };
  for (let to = 0; to < table.length; ) {
    const coded = readNumber();
    if (coded === 0) to += 1 + readNumber();
    else table[to++] = (coded >>> 1) ^ -(coded & 1);
  }
  return { ...header, addressBits, table };
}

/** Gives a function from rows of bytes to labels. `byTuple` orders the loops the other way, for ten classes. */
export function plainClassifier(bytes, byTuple) {
  const { settings, labels, thresholds, inputs, addressBits, table } = readSaved(bytes);
  const { features, levels, tuples, tupleSize, seed, method } = settings;
  const classes = labels.length;
  const featureOf = Int32Array.from(inputs, (bit) => Math.floor(bit / levels));
  const cuts = Int32Array.from(inputs, (bit) => Math.floor(thresholds[bit]));
  const keys = Int32Array.from(inputs, (_, at) =>
    at % tupleSize < addressBits
      ? 1 << (at % tupleSize)
      : 1 + Math.floor(random(seed, at, -3) * (2 ** addressBits - 1)),
  );
  const entries = new Int32Array(tuples);
  const scores = new Int32Array(classes);

  function address(data, start) {
    for (let tuple = 0, at = 0; tuple < tuples; tuple++) {
      let sum = 0;
      for (const end = at + tupleSize; at < end; at++)
        sum ^= keys[at] & ((cuts[at] - data[start + featureOf[at]]) >> 31);
      entries[tuple] = ((tuple << addressBits) | sum) * classes;
    }
  }

  function sumWeights() {
    for (let k = 0; k < classes; k++) {
      let score = 0;
      for (let tuple = 0; tuple < tuples; tuple++) score = (score + table[entries[tuple] + k]) | 0;
      scores[k] = score;
    }
  }

  /** Scores the counts above a threshold. */
  function countAbove(bleached) {
    for (let k = 0; k < classes; k++) {
      let score = 0;
      for (let tuple = 0; tuple < tuples; tuple++) score += (bleached - table[entries[tuple] + k]) >>> 31;
      scores[k] = score;
    }
  }

  function sumTenWeights() {
    let [s0, s1, s2, s3, s4, s5, s6, s7, s8, s9] = scores.fill(0);
    for (let tuple = 0; tuple < tuples; tuple++) {
      const at = entries[tuple];
      s0 = (s0 + table[at]) | 0;
      s1 = (s1 + table[at + 1]) | 0;
      s2 = (s2 + table[at + 2]) | 0;
      s3 = (s3 + table[at + 3]) | 0;
      s4 = (s4 + table[at + 4]) | 0;
      s5 = (s5 + table[at + 5]) | 0;
      s6 = (s6 + table[at + 6]) | 0;
      s7 = (s7 + table[at + 7]) | 0;
      s8 = (s8 + table[at + 8]) | 0;
      s9 = (s9 + table[at + 9]) | 0;
    }
    scores.set([s0, s1, s2, s3, s4, s5, s6, s7, s8, s9]);
  }

  function countByTuple(bleached) {
    scores.fill(0);
    for (let tuple = 0; tuple < tuples; tuple++)
      for (let k = 0, at = entries[tuple]; k < 10; k++) scores[k] += (bleached - table[at + k]) >>> 31;
  }

  const [sum, count] = byTuple ? [sumTenWeights, countByTuple] : [sumWeights, countAbove];

  function best() {
    let winner = 0;
    for (let k = 1; k < classes; k++) if (scores[k] > scores[winner]) winner = k;
    return winner;
  }

  function byBleaching() {
    let winner = 0;
    for (let bleached = 0; ; bleached++) {
      count(bleached);
      const leader = best();
      if (scores[leader] === 0) return winner;
      winner = leader;
      if (scores.lastIndexOf(scores[winner]) === winner) return winner;
    }
  }

  return (data) => {
    const answers = [];
    for (let start = 0; start < data.length; start += features) {
      address(data, start);
      if (method !== 'counting') sum();
      answers.push(labels[method === 'counting' ? byBleaching() : best()]);
    }
    return answers;
  };
}
