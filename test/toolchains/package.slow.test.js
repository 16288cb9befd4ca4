// The packed package: what it holds, its types, and the ways to load it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, test } from 'vitest';
import { archive, lacks, lacksTools, manifest, node, project, run, tool } from './support.js';

const OLDEST_NODE = process.env.OLDEST_NODE ?? '/opt/node-20.6/bin/node';
const ENTRIES = Object.keys(manifest.exports)
  .filter((name) => !name.endsWith('.json'))
  .map((name) => `lanewise${name.slice(1)}`);

const TYPES = `${ENTRIES.map((entry, k) => `export * as entry${k} from '${entry}';`).join('\n')}
import { kernel, kernel2d, shared } from 'lanewise';
const x: Float64Array = shared(Float64Array, 4);
const scale = kernel((i, out: Float64Array, by: number) => { out[i] *= by; });
scale.run(4, x, 2);
const done: Promise<void> = scale.runAsync(4, x, 2, { onProgress: (count, total) => count / total });
const mapped: Uint8Array = scale.map(Uint8Array, 4, x, 2);
const sum: number = kernel2d((column, row, bias = 1) => column + row + bias).sum([2, 2]);
// @ts-expect-error the wrong type of array
scale.run(4, new Float32Array(4), 2);
// @ts-expect-error a missing argument
scale.sum(4, x);
// @ts-expect-error options are only for runAsync
scale.run(4, x, 2, {});
// @ts-expect-error no such option
scale.runAsync(4, x, 2, { progress: 1 });
// @ts-expect-error the size is a pair
kernel2d((column, row) => column + row).sum(4);
// @ts-expect-error the result has the type that was asked for
const wrong: Int8Array = scale.map(Uint8Array, 4, x, 2);
// @ts-expect-error BigInt arrays are not supported
shared(BigInt64Array, 4);
// @ts-expect-error no such precision
kernel((i) => i, { precision: 'f16' });`;

/** Prints the entries whose two builds differ in their exports. */
const EXPORTS = `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
const namesOf = (module) => Object.keys(module).filter((name) => name !== '__esModule').sort().join();
const differing = [];
for (const entry of ${JSON.stringify(ENTRIES)})
  if (namesOf(require(entry)) !== namesOf(await import(entry))) differing.push(entry);
console.log(JSON.stringify(differing));`;

/** Loads both builds, in the order that it is told, and counts the memories and threads that they make between them. */
const BOTH = `import { createRequire } from 'node:module';
let memories = 0;
let threads = 0;
WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct: (Memory, args) => (memories++, new Memory(...args)) });
process.on('worker', () => threads++);
const loaders = [() => import('lanewise'), () => createRequire(import.meta.url)('./node_modules/lanewise/${manifest.main}')];
if (process.argv[2] === 'require') loaders.reverse();
const [first, second] = [await loaders[0](), await loaders[1]()];

const x = first.shared(Float64Array, 1e5);
const triple = first.kernel((i, x) => { x[i] = 3 * i; }, { threads: 2 });
const raise = second.kernel((i, x) => { x[i] += 1; }, { threads: 2 });
const pending = [triple.runAsync(1e5, x), raise.runAsync(1e5, x)];
raise.run(1e5, x);
await Promise.all(pending);
const isInOrder = x.every((value, i) => value === 3 * i + 2);
second.free(x);
await new Promise(setImmediate);
const alone = first.kernel === second.kernel;
console.log(JSON.stringify({ alone, isInOrder, memories, hasOnePool: threads > 0 && threads <= 2 }));`;

let cwd;
beforeAll(() => {
  cwd = project({
    'exports.js': EXPORTS,
    'both.js': BOTH,
    'use.cjs': "const { kernel } = require('lanewise'); console.log(kernel((i) => i).sum(101));",
    'use.js': "import { kernel } from 'lanewise'; console.log(kernel((i) => i).sum(101));",
    'types.ts': TYPES,
    'types.cts': TYPES,
  });
}, 120_000);

const installed = (path) => join(cwd, 'node_modules/lanewise', path);

describe.for([
  ['this Node', process.execPath, false],
  ['Node 20.6', OLDEST_NODE, lacks(OLDEST_NODE, 'Set OLDEST_NODE to the path of a Node 20.6.')],
])('on %s', ([, program, skip]) => {
  test.skipIf(skip).each(['use.js', 'use.cjs'])('%s runs', async (file) => {
    expect(await run(program, [file], cwd)).toBe('5050');
  });

  test.skipIf(skip)('every entry has the same exports by `require` as by `import`', async () => {
    expect(await run(program, ['exports.js'], cwd)).toBe('[]');
  });

  test.skipIf(skip).each(['import', 'require'])('both builds, %s first, have one heap and one pool', async (first) => {
    const seen = JSON.parse(await run(program, ['both.js', first], cwd));
    expect(seen).toEqual({ alone: false, isInOrder: true, memories: 1, hasOnePool: true });
  });

  test.skipIf(skip)('the command runs an example that came with it', async () => {
    const lanewise = (...args) => run(program, [installed(manifest.bin.lanewise), ...args], cwd);
    expect(await lanewise('--version')).toBe(manifest.version);
    expect(await lanewise('run', '--help')).toContain('Examples:');
    await lanewise('run', installed('examples/mandelbrot.ts'), '--size', '32x24', '--out', 'm.png');
    const header = readFileSync(join(cwd, 'm.png'));
    expect([header.toString('latin1', 1, 4), header.readUInt32BE(16), header.readUInt32BE(20)]).toEqual([
      'PNG',
      32,
      24,
    ]);
  });
});

/** One warm compiler serves every setting, and parses the standard library once. */
const libraries = new Map();

function typeErrors(args) {
  const { options, fileNames, errors } = ts.parseCommandLine(args);
  const plain = ts.createCompilerHost(options);
  const getSourceFile = (name, ...rest) => {
    const file = libraries.get(name) ?? plain.getSourceFile(name, ...rest);
    if (name.startsWith(plain.getDefaultLibLocation())) libraries.set(name, file);
    return file;
  };
  const host = { ...plain, getSourceFile, getCurrentDirectory: () => cwd };
  const program = ts.createProgram(
    fileNames.map((name) => join(cwd, name)),
    options,
    host,
  );
  return ts.formatDiagnostics([...errors, ...ts.getPreEmitDiagnostics(program)], host);
}

// The declarations themselves are checked too, with no types of Node's, and the library that `tsc --init` long gave.
test.each([
  '--module nodenext types.ts types.cts',
  '--module node16 types.cts',
  '--module commonjs --moduleResolution node10 types.ts',
  '--module esnext --moduleResolution bundler types.ts',
])('tsc %s infers the types of the arguments', (flags) => {
  const common = ['--noEmit', '--strict', '--target', 'es2016', '--skipDefaultLibCheck'];
  expect(typeErrors([...common, ...flags.split(' ')])).toBe('');
});

describe.skipIf(lacksTools)('other judges', () => {
  test('TypeScript 7', async () => {
    const flags = ['--noEmit', '--module', 'nodenext', 'types.ts', 'types.cts'];
    expect(await node([tool('typescript-7/bin/tsc'), ...flags], cwd)).toBe('');
  });

  test('publint', async () => {
    expect(await node([tool('publint/src/cli.js'), 'run', archive(), '--strict'], cwd)).toContain('All good');
  });

  test('arethetypeswrong', async () => {
    const args = [tool('@arethetypeswrong/cli/dist/index.js'), archive(), '--no-definitely-typed'];
    expect(await node(args, cwd)).toContain('No problems found');
  });
});
