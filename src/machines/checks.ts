/** Checks on what users pass in. Each gives the value back, or throws a message that names it. */
import { Diagnostic } from '../diagnostic.js';
import { describe, type Rule, whole as wholeRule } from '../kernel/options.js';

function checked(name: string, value: unknown, [accepts, wanted]: Rule): number {
  if (accepts(value)) return value as number;
  throw new Diagnostic(`${name} must be ${wanted}, not ${describe(value)}`);
}

export const whole = (name: string, value: unknown, least: number, most: number): number =>
  checked(name, value, wholeRule(least, most));

export const between = (name: string, value: unknown, least: number, most: number): number =>
  checked(name, value, [
    (one) => typeof one === 'number' && one >= least && one <= most,
    `a number from ${least} to ${most}`,
  ]);

export function oneOf<Name extends string>(name: string, value: unknown, choices: readonly Name[]): Name {
  if (choices.includes(value as Name)) return value as Name;
  throw new Diagnostic(`${name} must be one of ${choices.join(', ')}, not ${describe(value)}`);
}

export function list(name: string, value: unknown, least: number, most = least): unknown[] {
  if (!Array.isArray(value) && !ArrayBuffer.isView(value))
    throw new Diagnostic(`${name} must be a list, not ${describe(value)}`);
  const { length } = value as unknown[];
  if (length >= least && length <= most) return Array.from(value as unknown[]);
  const wanted = least === most ? `${least}` : `${least} to ${most}`;
  throw new Diagnostic(`${name} must have ${wanted} ${most === 1 ? 'value' : 'values'}, not ${length}`);
}
