/** Finds where TypeScript that does not parse goes wrong. The playground uses this too. */
import type { parser } from '@lezer/javascript';

export interface SyntaxFault {
  readonly message: string;
  /** Both count from 1. */
  readonly line: number;
  readonly column: number;
}

function faultAt(text: string, position: number, reason: string): SyntaxFault {
  const before = text.slice(0, position).split(/\r\n?|\n/);
  return { line: before.length, column: before[before.length - 1].length + 1, message: `syntax error: ${reason}` };
}

/** Sucrase and acorn both give a position, and put it in the message too. Any other error is thrown on. */
export function syntaxFaultOf(error: unknown, text: string): SyntaxFault {
  const { message, pos } = error as Error & { pos?: number };
  if (pos === undefined) throw error;
  return faultAt(text, pos, message.replace(/^Error transforming \S+ | \(\d+:\d+\)$/g, ''));
}

/**
 * When the body of an arrow function has a fault, sucrase goes back, reads the head as something else, and complains
 * about that. Most kernels are arrows. Lezer's parser does not go back, so it is believed if it gets further.
 */
export function strippingFault(error: unknown, text: string, lezer: typeof parser): SyntaxFault {
  const reported = syntaxFaultOf(error, text);
  const cursor = lezer.configure({ dialect: 'ts' }).parse(text).cursor();
  while (!cursor.type.isError) if (!cursor.next()) return reported;
  const [, space = '', token] = /^(\s*)([\w$]+|\S)?/.exec(text.slice(cursor.from)) ?? [];
  const reason = token ? `\`${token}\` is not expected here` : 'the code ends too soon';
  const found = faultAt(text, cursor.from + space.length, reason);
  return (found.line - reported.line || found.column - reported.column) > 0 ? found : reported;
}
