import { Diagnostic } from '../../diagnostic.js';
import { describe } from '../../kernel/options.js';

export function wholeBetween(value: unknown, least: number, most: number, name: string): number {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most) return value as number;
  const range = [least, most].map((end) => end.toLocaleString('en-US')).join(' to ');
  throw new Diagnostic(`${name} must be a whole number from ${range}, not ${describe(value)}`);
}
