// The time and the peak memory of one whole function, plain or compiled, at each of some rising scales.
import { createHash } from 'node:crypto';
import { functionNamed } from '../functions/index.js';
import { partsOf, Trial } from './function-race.js';

const { name, isCompiled, scales } = JSON.parse(process.argv[2]);
const { fn, make } = functionNamed(name);
const measured = isCompiled ? (await import('../../dist/index.js')).compile(fn) : fn;

/** The two contenders have a process each, so that each has its own peak. They compare answers by this. */
function digest({ result, args }) {
  const hash = createHash('sha1');
  for (const part of [...Object.values(partsOf(result)), ...args])
    hash.update(ArrayBuffer.isView(part) ? part : Float64Array.of(part));
  return hash.digest('hex');
}

function measure(scale, isFirst) {
  const trial = new Trial(make(scale));
  const answer = digest(trial.outcome(measured));
  const times = [];
  for (let total = 0; times.length < (isFirst ? 4 : 2) || total < (isFirst ? 400 : 100); total += times.at(-1)) {
    // Without this, the quicker contender would pile up more dead results.
    gc({ type: 'minor' });
    times.push(trial.best(measured, { ms: 0, calls: 1 }));
  }
  return { ms: Math.min(...times), megabytes: process.resourceUsage().maxRSS / 1024, answer };
}

const steps = scales.map((scale, at) => {
  gc();
  return measure(scale, at === 0);
});
console.log(JSON.stringify({ steps }));
