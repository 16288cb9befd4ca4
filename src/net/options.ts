import { checkNames, describe, type Rule } from '../kernel/options.js';

export { BOOLEAN, type Rule, whole } from '../kernel/options.js';

export const isObject = (value: unknown): value is Record<PropertyKey, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const OBJECT: Rule = [isObject, 'an object'];
export const FUNCTION: Rule = [(value) => typeof value === 'function', 'a function'];
export const NAME: Rule = [(value) => typeof value === 'string' && value !== '', 'a string that is not empty'];
export const MILLISECONDS: Rule = [(value) => typeof value === 'number' && value > 0, 'milliseconds, above 0'];
export const SIGNAL: Rule = [(value) => isObject(value) && 'throwIfAborted' in value, 'an AbortSignal'];

/** A URL may hold a password, so one that is out of place is not repeated. */
export const withoutUrls = (text: string): string => text.replace(/:\/\/[^\n]*?(?='?(\n|$))/g, '://...');

export function checkValue(value: unknown, what: string, [accepts, wanted]: Rule): void {
  if (!accepts(value)) throw new TypeError(`${what} must be ${wanted}, not ${withoutUrls(describe(value))}`);
}

export function checkOptions<T extends object>(options: T, caller: string, rules: Record<keyof T, Rule>): void {
  checkValue(options, `the options of ${caller}`, OBJECT);
  checkNames(options, caller, Object.keys(rules));
  for (const [name, value] of Object.entries(options))
    if (value !== undefined) checkValue(value, `\`${name}\``, rules[name as keyof T]);
}
