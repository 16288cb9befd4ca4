// A kernel on two threads beside one, while other processes keep every core busy. The two take turns, and all time counts.
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { kernel, shared } from 'lanewise';

const SIZES = { short: 2 ** 10, medium: 2 ** 14, long: 2 ** 18 };
const TURNS = 25;
const { perCore = 1, milliseconds = 3000, sizes = SIZES } = JSON.parse(process.argv[2]);

const orbit = (i, out) => {
  let x = (i % 1000) / 1001;
  for (let k = 0; k < 100; k++) x = 3.7 * x * (1 - x);
  out[i] = x;
};
const kernels = [1, 2].map((threads) => kernel(orbit, { threads }));
const out = shared(Float64Array, SIZES.long);
for (const one of kernels) for (let k = 0; k < 3; k++) one.run(out.length, out);

// Each ends by itself if this process is killed.
const SPIN = 'for (const parent = process.ppid; process.ppid === parent; ) for (let k = 0; k < 1e8; k++);';
const others = Array.from({ length: perCore * availableParallelism() }, () => spawn(process.execPath, ['-e', SPIN]));
await new Promise((resolve) => setTimeout(resolve, 300));

const result = {};
for (const [name, size] of Object.entries(sizes)) {
  const totals = kernels.map(() => ({ time: 0, calls: 0 }));
  for (let turn = 0; turn < 2 * TURNS; turn++) {
    const total = totals[turn % 2];
    const start = performance.now();
    for (; performance.now() - start < milliseconds / TURNS; total.calls++) kernels[turn % 2].run(size, out);
    total.time += performance.now() - start;
  }
  const [one, two] = totals.map(({ time, calls }) => time / calls);
  result[name] = { one, two };
}
for (const other of others) other.kill('SIGKILL');
console.log(JSON.stringify(result));
