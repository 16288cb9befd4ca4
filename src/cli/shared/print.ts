/** Results go to stdout, and everything else to stderr. */
import { once } from 'node:events';

export function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

const noted = new Set<string>();

/** Tells of an assumption, once. */
export function note(file: string, text: string): void {
  const line = `note: ${file}: ${text}`;
  if (!noted.has(line)) say(line);
  noted.add(line);
}

export async function print(pieces: Iterable<string | Uint8Array>): Promise<void> {
  for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
}

/** Typed arrays become lists. NaN and the infinities, which JSON lacks, become strings. */
export function printJson(report: unknown): Promise<void> {
  const plain = (_: string, value: unknown) => {
    if (ArrayBuffer.isView(value)) return Array.from(value as Float64Array);
    return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
  };
  return print([`${JSON.stringify(report, plain)}\n`]);
}

export function duration(milliseconds: number): string {
  const [amount, unit] = milliseconds >= 1000 ? [milliseconds / 1000, 's'] : [milliseconds, 'ms'];
  return `${Number(amount.toPrecision(3))} ${unit}`;
}

export function rate(amount: number, things: string, milliseconds: number): string {
  const each = Number(((1000 * amount) / milliseconds).toPrecision(3));
  return `${each >= 1e6 ? `${each / 1e6} million` : each.toLocaleString('en-US')} ${things} a second`;
}

export const listOf = (names: readonly string[]): string => names.map((name) => `\`${name}\``).join(', ');
