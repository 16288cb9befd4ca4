// Milliseconds from `kernel()` to the end of a tiny first run, which is when the argument types are known.
import { kernel } from '../../dist/index.js';
import { median } from '../harness/timing.js';

const LATER_COMPILATIONS = 21;
const N = 16;
const options = JSON.parse(process.argv[2] ?? '{}');

const bounce = (i, x, y, vx, vy, bounces, dt) => {
  const drag = 0.015;
  let px = x[i];
  let py = y[i];
  let ux = vx[i];
  let uy = vy[i];
  let count = 0;
  for (let step = 0; step < 20; step++) {
    const speed = Math.sqrt(ux * ux + uy * uy);
    ux -= drag * speed * ux * dt;
    uy -= (9.81 + drag * speed * uy) * dt;
    px += ux * dt;
    py += uy * dt;
    if (py < 0) {
      py = -py;
      uy = -0.8 * uy;
      count++;
    }
    if (px < 0 || px > 10) {
      px = Math.min(Math.max(px, 0), 10);
      ux = -ux;
    }
    if (speed < 0.01) break;
  }
  x[i] = px;
  y[i] = py;
  vx[i] = ux;
  vy[i] = uy;
  bounces[i] += count;
};

function makeArguments() {
  const column = (scale) => Float64Array.from({ length: N }, (_, i) => scale * (i + 1));
  return [column(0.5), column(0.1), column(1), column(-0.3), new Int32Array(N), 0.05];
}

function timeCompilation(variant) {
  // A different constant each time defeats any cache, whether of text or of WebAssembly bytes.
  const fn = new Function(`return ${String(bounce).replace('0.015', `0.015${variant}1`)}`)();
  const args = makeArguments();
  const start = performance.now();
  kernel(fn, options).run(N, ...args);
  const ms = performance.now() - start;

  const expected = makeArguments();
  for (let i = 0; i < N; i++) fn(i, ...expected);
  if (String(args) !== String(expected)) throw new Error('wrong answer');
  return ms;
}

const [first, ...later] = Array.from({ length: 1 + LATER_COMPILATIONS }, (_, variant) => timeCompilation(variant));
console.log(JSON.stringify({ first, later: median(later) }));
