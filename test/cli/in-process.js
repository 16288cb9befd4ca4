// Runs `lanewise run` in the test's own process, which saves starting one. The test must mock load.js with loader.js.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { vi } from 'vitest';
import { addRun } from '../../src/cli/commands/run.js';
import { openJob } from '../../src/cli/run/pieces/work.js';
import { run } from '../../src/cli/run/run.js';
import { kernels } from './loader.js';
import { folderWith } from './support.js';

/** Does as another machine would: everything is copied, and the pieces are worked from the last to the first. */
export function elsewhere(rows) {
  const spread = async (split) => {
    const work = await openJob(spread.file, structuredClone(split.job), { threads: 1 });
    const pieces = [];
    for await (const piece of split.pieces()) pieces.push(structuredClone(piece));
    const parts = [];
    for (const piece of pieces.reverse()) parts.unshift(structuredClone(await work(piece)));
    spread.pieces = parts.length;
    await split.merge(parts);
  };
  return Object.assign(spread, { rows });
}

/** In `line`, `@name` is a file of the folder that holds `files`. */
export async function runHere(kernel, line, files = {}, spread = undefined) {
  const folder = folderWith(files);
  const file = `k${kernels.size}.js`;
  kernels.set(file, kernel);
  if (spread) spread.file = file;
  const program = new Command().exitOverride();
  addRun(program);
  program.commands[0].action((_, flags) => run(file, flags, spread));
  const said = { stdout: '', stderr: '' };
  const spies = Object.keys(said).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text, done) => {
      said[name] += Buffer.from(text).toString().replaceAll(join(folder, '/'), '');
      done?.();
      return true;
    }),
  );
  let error;
  try {
    const words = line
      .trim()
      .split(' ')
      .map((word) => word.replace('@', join(folder, '/')));
    await program.parseAsync(['run', file, '--threads', '1', ...words], { from: 'user' });
  } catch (thrown) {
    if (thrown instanceof TypeError) throw thrown;
    error = thrown.message.replaceAll(join(folder, '/'), '');
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  const bytes = (name) => readFileSync(join(folder, name));
  return {
    ...said,
    error,
    folder,
    bytes,
    text: (name) => String(bytes(name)),
    names: () => readdirSync(folder).sort(),
  };
}
