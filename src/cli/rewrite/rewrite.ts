import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { decodeText } from '../../formats/text.js';
import { count } from '../../formats/wording.js';
import { type Reader, Source } from '../../rules/terms/core/source.js';
import { runSource } from '../../rules/terms/program.js';
import type { Output } from '../../rules/terms/run/output.js';
import { markAsInput, readBytes } from '../shared/files.js';
import { checkOutputs, save } from '../shared/outputs.js';
import { duration, printJson, say } from '../shared/print.js';
import { Stdout } from './stdout.js';
import { tendNursery, tuneEngine } from './tuning.js';

interface Flags {
  readonly concurrent?: boolean;
  readonly trace?: boolean;
  readonly stats?: boolean;
  readonly maxSteps?: number;
  readonly maxMemory?: number;
  readonly threads?: number;
  readonly encoding?: string;
  readonly json?: boolean;
  readonly svg?: string;
}

const REPORT_VERSION = 1;
const BETWEEN_REPORTS_MS = 5000;

function decode(bytes: Uint8Array, file: string, encoding: string | undefined): string {
  const { text, notes } = decodeText(bytes, { file, encoding });
  for (const note of notes) say(`note: ${file}: ${note}`);
  return text;
}

/** A named file is looked for beside the one that names it. */
const readerFor =
  (encoding: string | undefined): Reader =>
  (name, from) => {
    const file = isAbsolute(name) ? name : join(dirname(from ?? '.'), name);
    try {
      if (!statSync(file).isFile()) return undefined;
    } catch {
      return undefined;
    }
    markAsInput(file);
    return { file, text: decode(readFileSync(file), file, encoding) };
  };

export async function rewrite(path: string, { stats, encoding, json, svg, ...settings }: Flags): Promise<void> {
  checkOutputs([svg], [path], ['.svg']);
  const file = path === '-' ? 'stdin' : join(path);
  const source = new Source(decode(await readBytes(path), file, encoding), file);
  tuneEngine();
  const stdout = new Stdout();
  const report: object[] = [];
  let started = performance.now();
  let lastReport = started;
  const onProgress = (rewrites: number) => {
    stdout.flush();
    tendNursery();
    if (performance.now() - lastReport < BETWEEN_REPORTS_MS) return;
    lastReport = performance.now();
    say(`${count(rewrites, 'rewrite')} so far`);
  };
  let isEmpty = true;
  let draw: Output['draw'];
  for await (const output of runSource(source, { ...settings, onProgress, read: readerFor(encoding) })) {
    const { type, rewrites } = output;
    const elapsed = performance.now() - started;
    const isFault = type === 'error' || type === 'warning';
    isEmpty = false;
    if (svg !== undefined) draw = output.draw ?? draw;
    if (type === 'error') process.exitCode = 1;
    if (json && output.data) report.push(output.data());
    if (type === 'result' && !json) await stdout.write(output.pieces);
    else if (type !== 'result' && (isFault || !json)) {
      await stdout.flush();
      process.stderr.write(`${isFault ? `${type}: ` : ''}${[...output.pieces].join('')}`);
    }
    if (rewrites === undefined) continue;
    if (stats) {
      await stdout.flush();
      say(`${count(rewrites, 'rewrite')} in ${duration(elapsed)}`);
    }
    started = lastReport = performance.now();
  }
  if (isEmpty) say(`${file} has no commands, so there is nothing to print`);
  await (json ? printJson({ version: REPORT_VERSION, file, output: report }) : stdout.flush());
  if (svg === undefined) return;
  if (!draw) throw new Diagnostic('there is no counterexample, search or path to draw', { file });
  const { toSvg } = await import('../../rules/terms/explain/drawing.js');
  await save([{ file: svg, pieces: [await toSvg(draw())] }]);
}
