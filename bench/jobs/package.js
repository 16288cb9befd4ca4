// One package's function, as a warmed plain loop and as a kernel.
import { kernel } from '../../dist/index.js';
import { race } from '../harness/timing.js';
import { argumentsFor, PACKAGES } from '../packages/index.js';

const SIZE = 50_000;
const entry = PACKAGES[JSON.parse(process.argv[2]).name];
const { fn, tolerance } = entry;

function contender(label, loop) {
  const [out, a, b] = argumentsFor(entry, SIZE);
  const run = () => loop(out, a, b);
  const answer = () => {
    out.fill(0);
    run();
    return [out];
  };
  return { label, run, answer };
}

const compiled = (label, options) => {
  const made = kernel(fn, options);
  return contender(label, (...args) => made.run(SIZE, ...args));
};

const plain = contender('plain', (out, a, b) => {
  for (let i = 0; i < SIZE; i++) fn(i, out, a, b);
});
const start = performance.now();
kernel(fn).run(1, ...argumentsFor(entry, 1));
const firstMs = performance.now() - start;
console.log(
  JSON.stringify({ firstMs, ...(await race([plain, compiled('one', { threads: 1 }), compiled('all')], tolerance)) }),
);
