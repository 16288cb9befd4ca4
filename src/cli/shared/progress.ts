import { duration, say } from './print.js';

/** In milliseconds: the silence before the first report, and the time between reports on a terminal and in a log. */
const QUIET = 1000;
const ON_TERMINAL = 100;
const IN_LOG = 5000;

/** `total` is infinite if it is not known. */
export type Report = (done: number, total: number, rate?: () => string) => void;

/** Shows on stderr how far `work` has come, once it has proved long. */
export async function withProgress<T>(label: string, work: (report: Report) => Promise<T>): Promise<T> {
  const { stderr } = process;
  const start = performance.now();
  let due = QUIET;
  try {
    return await work((done, total, rate) => {
      const elapsed = performance.now() - start;
      if (elapsed < due || done >= total) return;
      due = elapsed + (stderr.isTTY ? ON_TERMINAL : IN_LOG);
      const share = total < Infinity && `${Math.floor((100 * done) / total)}%`;
      const left = share && done > 0 && `about ${duration((elapsed * (total - done)) / done)} left`;
      const text = `${label}: ${[share, rate?.(), left].filter(Boolean).join(', ')}`;
      if (stderr.isTTY) stderr.write(`\r${text}\x1b[K`);
      else say(text);
    });
  } finally {
    if (stderr.isTTY && due > QUIET) stderr.write('\r\x1b[K');
  }
}
