// Compares many random programs with plain JavaScript, using the built package, in a process for each core.
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import * as library from '../../dist/index.js';
import { SUITES } from './suites.js';

const MOST_FAILURES = 5;
const BATCH = 25;
const PROGRESS_MS = 15_000;
const USAGE = `Usage: node test/fuzz/long.js [--suite ${Object.keys(SUITES).join('|')}] [--from SEED] [--count N] [--jobs N]`;

function readArguments() {
  try {
    const text = (value) => ({ type: 'string', default: String(value) });
    const options = {
      suite: text('independent'),
      from: text(0),
      count: text(100_000),
      jobs: text(availableParallelism()),
    };
    const { suite, ...numbers } = parseArgs({ options }).values;
    if (!Object.hasOwn(SUITES, suite)) throw new Error(`there is no suite ${suite}`);
    if (!Object.values(numbers).every((number) => /^\d+$/.test(number)))
      throw new Error('--from, --count and --jobs take whole numbers');
    return { suite, from: Number(numbers.from), count: Number(numbers.count), jobs: Number(numbers.jobs) };
  } catch (error) {
    console.error(`${error.message}\n${USAGE}`);
    process.exit(2);
  }
}

function check(suite, seed) {
  try {
    return SUITES[suite](library, seed);
  } catch (error) {
    return `Seed ${seed} could not be compared: ${error.stack}`;
  }
}

function work() {
  process.on('message', ({ suite, seeds }) => process.send(seeds.flatMap((seed) => check(suite, seed) || [])));
}

async function direct({ suite, from, count, jobs }) {
  const started = performance.now();
  let [given, done, failed] = [0, 0, 0];
  const tell = () => {
    const rate = Math.round((1000 * done) / (performance.now() - started));
    console.error(`${done} of ${count}, ${failed} failed, ${rate} a second`);
  };
  const timer = setInterval(tell, PROGRESS_MS);
  const job = () =>
    new Promise((resolve) => {
      const child = fork(new URL(import.meta.url));
      let seeds = [];
      const next = (problems) => {
        done += seeds.length;
        failed += problems.length;
        for (const problem of problems) console.log(`${problem}\n`);
        const size = failed < MOST_FAILURES ? Math.min(BATCH, count - given) : 0;
        seeds = Array.from({ length: size }, () => from + given++);
        if (size > 0) child.send({ suite, seeds });
        else if (child.connected) child.disconnect();
      };
      child.on('message', next).on('exit', (code, signal) => {
        if (seeds.length > 0) {
          console.log(`A process ended (${signal ?? code}) in seeds ${seeds[0]} to ${seeds.at(-1)}\n`);
          done += seeds.length;
          failed += seeds.length;
        }
        resolve();
      });
      next([]);
    });
  await Promise.all(Array.from({ length: jobs }, job));
  clearInterval(timer);
  console.log(`${done - failed} passed, ${failed} failed`);
  process.exitCode = failed > 0 ? 1 : 0;
}

if (process.send) work();
else await direct(readArguments());
