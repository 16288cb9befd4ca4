/** The one place where a command's failure is printed. */
import { readFileSync } from 'node:fs';

const BROKEN_PIPE = 128 + 13;
const OUT_OF_MEMORY =
  /out of memory|(could not|cannot|failed to) (allocate|reserve)|allocation failed|unable to grow|ENOMEM/i;

/** The limit that `ulimit -v` sets, in bytes. Only Linux enforces one. */
function addressSpaceCap(): number | undefined {
  try {
    return Number(/^Max address space\s+(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1]) || undefined;
  } catch {
    return undefined;
  }
}

/** The engine's own words suggest that the data is too large, when no data at all would fit. */
function causeOf(text: string): string {
  const cap = OUT_OF_MEMORY.test(text) && addressSpaceCap();
  if (!cap) return '';
  const limit = `This process's address space is capped at ${Number((cap / 2 ** 30).toPrecision(3))} GiB (ulimit -v)`;
  return `\n${limit}, and WebAssembly reserves about 10 GiB of it for each memory, however little is used. Lift the cap, and limit resident memory instead.`;
}

/** Shows no stack trace unless LANEWISE_DEBUG is set. */
export function fail(error: unknown): void {
  const text = error instanceof Error ? (process.env.LANEWISE_DEBUG ? error.stack : error.message) : String(error);
  process.stderr.write(`error: ${text}${causeOf(text ?? '')}\n`);
  process.exitCode = 1;
}

/** A reader that leaves early, as `head` does, ends the command quietly, with the status that SIGPIPE would give. */
export function watchPipes(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') process.exit(BROKEN_PIPE);
    fail(`cannot write to stdout: ${error.message}`);
    process.exit();
  });
  // Results are still worth writing when nobody reads the remarks.
  process.stderr.on('error', () => {});
}
