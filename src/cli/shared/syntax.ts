/** Strips the types from a user's file, and places its syntax errors. */
import { createRequire } from 'node:module';
import { Diagnostic } from '../../diagnostic.js';
import { type SyntaxFault, strippingFault, syntaxFaultOf } from './syntax-fault.js';

const require = createRequire(import.meta.url);

const quoted = ({ message, line, column }: SyntaxFault, file: string, text: string) =>
  new Diagnostic(message, { file, line, column, excerpt: text.split(/\r\n?|\n/)[line - 1] });

export const syntaxFault = (error: unknown, file: string, text: string): Diagnostic =>
  quoted(syntaxFaultOf(error, text), file, text);

/** Every line stays where it was. */
export function stripTypes(text: string, file: string): string {
  const { transform }: typeof import('sucrase') = require('sucrase');
  try {
    return transform(text, { transforms: ['typescript'], disableESTransforms: true }).code;
  } catch (error) {
    throw quoted(strippingFault(error, text, require('@lezer/javascript').parser), file, text);
  }
}
