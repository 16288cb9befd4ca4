/**
 * Module hooks for the user's files. They never wait for the next hook's answer, so the same two functions serve
 * `registerHooks`, on the main thread, and `register`, on a thread of its own.
 */
import { readFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'acorn';
import { Diagnostic } from '../../diagnostic.js';
import { decodeText } from '../../formats/text.js';
import { findScript } from '../../net/run/find-script.js';
import { builtFile } from './package.js';
import { stripTypes, syntaxFault } from './syntax.js';

interface Context {
  readonly parentURL?: string | undefined;
}
type Next = (name: string, context: Context) => unknown;

const LOADER = builtFile('cli/shared/modules.js');
const PACKAGE = builtFile('');
const SCRIPT = /\.m?[jt]s(\?|$)/;

/** The file that the command was given, and those that it reaches by relative imports. */
const userFiles = new Set<string>();

function shownName(url: string): string {
  const path = fileURLToPath(url);
  const near = relative('.', path);
  return near.startsWith('..') || isAbsolute(near) ? path : near;
}

export function resolve(specifier: string, context: Context, next: Next): unknown {
  // A kernel is recognised only by the copy of the package that made it.
  if (/^lanewise(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  const { parentURL = '' } = context;
  const isPath = /^(\.\.?\/|\/|file:)/.test(specifier);
  const isLoading = parentURL.startsWith(PACKAGE) && specifier.startsWith('file:');
  if (!isPath || !(isLoading || userFiles.has(parentURL))) return next(specifier, context);
  const url = findScript(new URL(specifier, parentURL));
  if (!url)
    throw new Diagnostic(`it imports '${specifier}', but there is no such file`, { file: shownName(parentURL) });
  if (SCRIPT.test(url) && !url.startsWith(PACKAGE)) userFiles.add(url);
  return { url, shortCircuit: true };
}

/** Parses the code, since the engine's own syntax errors for a module carry no line. */
function isCommonJs(code: string, file: string): boolean {
  try {
    const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
    return !body.some(({ type }) => /^(Import|Export)/.test(type)) && /\bmodule\.exports\b|\bexports\./.test(code);
  } catch (error) {
    throw syntaxFault(error, file, code);
  }
}

export function load(url: string, context: Context, next: Next): unknown {
  if (!userFiles.has(url)) return next(url, context);
  const file = shownName(url);
  const { text } = decodeText(readFileSync(new URL(url)), { file });
  const code = file.endsWith('ts') ? stripTypes(text, file) : text;
  if (isCommonJs(code, file)) return next(url, context);
  // Imports are hoisted, so this one runs on the importing thread before the module does, yet moves none of its lines.
  const record = JSON.stringify({ url, file, text, code });
  const announce = `import { remember } from ${JSON.stringify(LOADER)}; remember(${record});`;
  const source = `${code}\n;import 'data:text/javascript;base64,${Buffer.from(announce).toString('base64')}';`;
  return { format: 'module', source, shortCircuit: true };
}
