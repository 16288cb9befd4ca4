/** JSON in and out. */
import { Diagnostic } from '../../diagnostic.js';
import { decodeText, lineAt } from '../../formats/text.js';
import { EOF } from '../../net/values/tags.js';
import { readBytes } from '../shared/files.js';

/** `firstLine` is where the text begins in its file. */
export function parseJson(text: string, file: string, firstLine = 1): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position =
      /position (\d+)/.exec(message)?.[1] ?? (/end of JSON/.test(message) ? text.trimEnd().length : undefined);
    const line =
      position === undefined
        ? /[\r\n]/.test(text.trim())
          ? undefined
          : firstLine
        : firstLine - 1 + lineAt(text, Number(position));
    const cause = message.replace(/ (in|after) JSON at position.*| is not valid JSON$/s, '').replace(/\s+/g, ' ');
    throw new Diagnostic(`this is not JSON: ${cause}`, { file, line });
  }
}

export async function readJson(file: string): Promise<unknown> {
  return parseJson(decodeText(await readBytes(file), { file }).text, file);
}

function plain(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  const value = this[key];
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (value === EOF) return 'EOF';
  if (typeof value !== 'object') return converted;
  if (value instanceof ArrayBuffer) return [...new Uint8Array(value)];
  if (value instanceof DataView) return [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  if (value instanceof Map || value instanceof Set || ArrayBuffer.isView(value))
    return [...(value as Iterable<unknown>)];
  if (value instanceof Error) return { ...value, name: value.name, message: value.message };
  return value instanceof RegExp ? String(value) : converted;
}

/** Typed arrays, Sets and Maps become lists. BigInts, NaN and the infinities become strings. */
export function toJson(value: unknown): string {
  if (typeof value === 'number' && Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
  try {
    return JSON.stringify(value, plain) ?? 'null';
  } catch (error) {
    throw new Diagnostic(`an output cannot be written as JSON: ${(error as Error).message.split('\n')[0]}`);
  }
}
