/**
 * Tells which captured variables never change, from the files that declare them. Whatever cannot be shown to be
 * constant is taken to change, which costs only time. The work is put off until reading scopes again has cost as much.
 */

import type { Profiler } from 'node:inspector';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseProgram } from '../../compiler/front/parser/modules.js';
import { textOfFunction } from '../../compiler/front/source.js';
import { IMPORT_PREFIX } from '../../compiler/front/uses.js';
import { entryOf } from '../../compiler/memo.js';
import { builtin, requireFrom } from '../../runtime/builtin.js';
import { type Facts, factsOf, type Import } from './assignments.js';
import type { Inspector, Location } from './inspector.js';

/** Rough costs, in milliseconds. */
const PER_HEAP_BYTE = 2e-7;
const PER_CHARACTER = 1e-4;
/** Thrown when an answer would cost more than has been lost for want of it. */
const TOO_SOON = Symbol();

/** What a file holds, or nothing if it cannot be read as what is running. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error === TOO_SOON) throw error;
    return undefined;
  }
}

const CONDITIONS = ['node', 'import', 'default'];

/** The target of a package's `exports` for an ES module on Node. */
function exported(target: unknown, subpath: string): string | undefined {
  if (typeof target === 'string') return subpath === '.' ? target : undefined;
  for (const [key, value] of Object.entries(target ?? {})) {
    const [before, after] = key.split('*');
    const isPattern = after !== undefined && subpath.startsWith(before) && subpath.endsWith(after);
    if (isPattern)
      return exported(value, '.')?.replaceAll('*', subpath.slice(before.length, subpath.length - after.length));
    const found =
      key === subpath || (subpath === '.' && (CONDITIONS.includes(key) || Array.isArray(target)))
        ? exported(value, '.')
        : undefined;
    if (found) return found;
  }
  return undefined;
}

function resolveImport(specifier: string, file: string): string {
  if (specifier.startsWith('file:')) return fileURLToPath(specifier);
  const { readFileSync, realpathSync } = builtin('node:fs');
  const require = requireFrom(file);
  if (/^[./]/.test(specifier))
    return (
      attempt(() => require.resolve(specifier)) ?? realpathSync(join(dirname(file), specifier.replace(/js$/, 'ts')))
    );
  const [, name, rest] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) as string[];
  for (const folder of require.resolve.paths(specifier) ?? []) {
    const manifest = attempt(() => JSON.parse(readFileSync(join(folder, name, 'package.json'), 'utf8')));
    if (manifest?.exports) return realpathSync(join(folder, name, exported(manifest.exports, `.${rest}`) as string));
    if (manifest) break;
  }
  return require.resolve(specifier);
}

export class Constants {
  /** The milliseconds that reading scopes has cost, less those spent here. */
  private balance = 0;
  private readonly scripts = new Map<string, { file: string; length: number | undefined } | undefined>();
  private readonly texts = new Map<string, string | undefined>();
  private readonly facts = new Map<string, Facts | undefined>();
  private isUrgent = false;

  constructor(private readonly inspector: Inspector) {}

  credit(milliseconds: number): void {
    this.balance += milliseconds;
  }

  private spend(milliseconds: number): void {
    if (this.isUrgent) return;
    if (this.balance < milliseconds) throw TOO_SOON;
    this.balance -= milliseconds;
  }

  /** A file that has changed since the process began counts only if it is as long as the script that is running. */
  private textOf(file: string, length?: number): string | undefined {
    return entryOf(this.texts, file, () =>
      attempt(() => {
        const { readFileSync, statSync } = builtin('node:fs');
        const text = readFileSync(file, 'utf8');
        return statSync(file).ctimeMs < Date.now() - 1000 * process.uptime() || text.length === length
          ? text
          : undefined;
      }),
    );
  }

  private factsIn(file: string, length?: number): Facts | undefined {
    return entryOf(this.facts, file, () => {
      const text = this.textOf(file, length);
      if (text === undefined) return undefined;
      this.spend(text.length * PER_CHARACTER);
      return attempt(() => {
        const options = { transforms: ['typescript'], disableESTransforms: true, keepUnusedImports: true };
        const code = /\.[cm]?ts$/.test(file)
          ? requireFrom(import.meta.url)('sucrase').transform(text, options).code
          : text;
        return factsOf(attempt(() => parseProgram(code, 'module')) ?? parseProgram(code, 'script'));
      });
    });
  }

  /** The inspector names the scripts in which some function has run. Any other is known by its text, once imported. */
  private scriptOf(fn: unknown, { scriptId, lineNumber }: Location) {
    if (!this.scripts.has(scriptId)) {
      this.spend(2 + process.memoryUsage().heapUsed * PER_HEAP_BYTE);
      const { result } = this.inspector.post<Profiler.GetBestEffortCoverageReturnType>(
        'Profiler.getBestEffortCoverage',
      );
      for (const { scriptId: id, url, functions } of result) {
        const file = url.startsWith('file:') ? attempt(() => fileURLToPath(url)) : url;
        const [whole] = functions[0]?.ranges ?? [];
        if (file && isAbsolute(file))
          this.scripts.set(id, { file, length: whole?.startOffset === 0 ? whole.endOffset : undefined });
      }
      if (!this.scripts.has(scriptId)) this.scripts.set(scriptId, undefined);
    }
    const known = this.scripts.get(scriptId);
    if (known) return known;
    const text = textOfFunction(fn);
    const line = (whole: string) => whole.slice(0, whole.indexOf(text)).split('\n').length - 1;
    const found = [...this.texts].filter(([, whole]) => whole?.includes(text) && line(whole) === lineNumber);
    return found.length === 1 ? { file: found[0][0], length: undefined } : undefined;
  }

  private isSteady(file: string, facts: Facts | undefined, name: string, seen: Set<string>): boolean {
    const link = facts?.imports.get(name);
    // A tool that renames a variable puts a number after it.
    if (!facts || facts.changing.has(name) || facts.changing.has(name.replace(/\d+$/, ''))) return false;
    return link ? this.isSteadyImport(file, link, seen) === true : facts.declared.has(name);
  }

  /** Undefined if that module has no such export. */
  private isSteadyImport(importer: string, { from, name }: Import, seen: Set<string>): boolean | undefined {
    if (name === '*' || isBuiltin(from)) return true;
    const file = attempt(() => resolveImport(from, importer));
    if (file && seen.has(`${file} ${name}`)) return undefined;
    seen.add(`${file} ${name}`);
    const facts = file && this.factsIn(file);
    if (!facts) return false;
    // What is imported from CommonJS is a copy.
    if (facts.exports.size + facts.passed.length === 0) return true;
    if (facts.exports.has(name)) {
      const target = facts.exports.get(name);
      return typeof target === 'string'
        ? this.isSteady(file, facts, target, seen)
        : !target || this.isSteadyImport(file, target, seen);
    }
    for (const other of facts.passed) {
      const answer = this.isSteadyImport(file, { from: other, name }, seen);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  /** Undefined if it is too soon to find out, which with `atOnce` it never is. */
  isConstant(
    fn: unknown,
    location: Location | undefined,
    name: string,
    value: unknown,
    atOnce: boolean,
  ): boolean | undefined {
    const isModule =
      typeof value === 'object' &&
      value !== null &&
      ('__esModule' in value || Reflect.get(value, Symbol.toStringTag) === 'Module');
    this.isUrgent = atOnce;
    try {
      const script = location && this.scriptOf(fn, location);
      const facts = script && this.factsIn(script.file, script.length);
      if (!facts) return false;
      // A loader's own name for an imported module is in no file.
      if (!facts.declared.has(name)) return (isModule && IMPORT_PREFIX.test(`${name}.`)) || name === 'exports';
      return this.isSteady(script.file, facts, name, new Set());
    } catch (error) {
      if (error === TOO_SOON) return undefined;
      throw error;
    }
  }
}
