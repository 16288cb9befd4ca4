// The command and the examples.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readPng } from '../../src/formats/index.js';
import { writerFor } from '../../src/formats/table/formats.js';
import { readTable } from '../../src/formats/table/read.js';
import { writeTable } from '../../src/formats/table/write.js';
import { BIN, folderWith, node, png, ROOT } from '../cli/support.js';
import { runNet } from './library.js';
import { backEnds, example, pipelineOf, range, start } from './support.js';

const command = (folder, ...args) =>
  node([BIN, 'net', ...args.flatMap((arg) => (Array.isArray(arg) ? arg : arg.split(' ')))], folder);

test('run, on threads and from a folder with no install, then replay and draw', async () => {
  const folder = folderWith(example('sum-of-cubes.ts'));
  const ran = await command(
    folder,
    'run sum-of-cubes.ts --input n=3,2 --threads 1 --trace t.json --timeline tl.json --graph g.dot',
  );
  expect(ran).toMatchObject({ status: 0, stdout: '36\n45\n', stderr: expect.stringMatching(/10 firings on threads/) });
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  expect(JSON.parse(read('tl.json')).traceEvents.filter(({ ph }) => ph === 'X')).toHaveLength(10);
  expect(read('g.dot').match(/ellipse/g)).toHaveLength(10);
  const replayed = await command(folder, 'replay sum-of-cubes.ts t.json --json');
  expect(JSON.parse(replayed.stdout)).toMatchObject({ outputs: { sum: [36, 45] }, status: 'idle', firings: 10 });
  expect((await command(folder, 'draw sum-of-cubes.ts --trace t.json')).stdout).toMatch(/<svg.*>45<\/text>/s);
});

test('check prints the race, with a schedule that replay takes', async () => {
  const folder = folderWith(example('race.ts'));
  const { status, stdout } = await command(folder, 'check race.ts --input n=2 --traces found --pnml race.pnml');
  expect([status, readdirSync(join(folder, 'found')).length]).toEqual([1, 8]);
  expect(stdout).toMatch(/6 execution graphs.*4 graphs: sum = \[9\].*Race/s);
  const [, schedule] = /2 graphs: sum = \[1\].*--schedule '(.*)'/.exec(stdout);
  expect((await command(folder, 'replay race.ts --input n=2 --schedule', [schedule])).stdout).toBe('1\n');
});

test('inputs come from lists, files, folders and standard input', async () => {
  const table = readTable(Buffer.from('id,n\n9007199254740993,1\n2,\n'));
  const folder = folderWith({
    'echo.js': pipelineOf('(x) => x'),
    'a.json': Buffer.from('\ufeff[{"é": 1}]', 'utf16le'),
    'b.jsonl': '[1]\r\n\r\n"two"\r\n',
    'c.txt.gz': gzipSync('a b\n'),
    'e.parquet': Buffer.concat([...writeTable(await writerFor('parquet'), table.columns)]),
    'd.csv': 'code;price\n007;1,5\n',
  });
  const flags =
    '--on inline --input 1..2,a,5n,NaN --input ["x,y"] --data a.json --data b.jsonl --data c.txt.gz --data d.csv --data e.parquet --data -';
  const running = start(process.execPath, [BIN, 'net', 'run', 'echo.js', ...flags.split(' ')], { cwd: folder });
  running.child.stdin.end('\ufeff"ü"\nnull\n');
  const expected = [
    1,
    2,
    'a',
    '5',
    'NaN',
    'x,y',
    { é: 1 },
    [1],
    'two',
    'a b',
    { code: '007', price: 1.5 },
    { id: '9007199254740993', n: 1 },
    { id: 2, n: null },
    'ü',
    null,
  ];
  expect((await running.ended).stdout).toBe(expected.map((value) => `${JSON.stringify(value)}\n`).join(''));
});

test("a throw gives the outputs so far and the user's own frames, and leaves --out alone", async () => {
  const folder = folderWith({
    'f.js': pipelineOf('function check(x) { if (x > 2) throw new Error("too big"); return x; }'),
    out: 'old',
  });
  const { status, stdout, stderr } = await command(folder, 'run f.js --on inline --input 1..5 --out out');
  expect([status, stdout, readFileSync(join(folder, 'out'), 'utf8')]).toEqual([1, '1\n2\n', 'old']);
  expect(stderr).toMatch(
    /^error: `check` failed: too big\n {4}at check \(\S+f\.js:2:\d+\)\nThe run ended after 3 firings; `results` is neutral.\n$/,
  );
});

test.each([
  ['run echo.js --data bad.jsonl', /^error: bad.jsonl:2: this is not JSON/],
  ['run plain.js', /^error: plain.js: its default export is not a net/],
])('%s is refused', async (line, message) => {
  const folder = folderWith({
    'echo.js': pipelineOf('(x) => x'),
    'bad.jsonl': '1\n{oops}\n',
    'plain.js': 'export default 1;',
  });
  expect(await command(folder, line)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
});

describe('the PNG example', () => {
  const [width, height] = [9, 5];
  const sampleOf = (channels) => (k) => (k * k * 7 + channels) % 256;
  function sharpened(channels) {
    const at = sampleOf(channels);
    const row = width * channels;
    return Uint8ClampedArray.from(range(row * height), (k) => {
      const [x, y] = [Math.floor((k % row) / channels), Math.floor(k / row)];
      const isLeft =
        x === 0 ||
        y === 0 ||
        x === width - 1 ||
        y === height - 1 ||
        (channels % 2 === 0 && k % channels === channels - 1);
      return isLeft ? at(k) : 5 * at(k) - at(k - channels) - at(k + channels) - at(k - row) - at(k + row);
    });
  }

  for (const { name, skip, options } of backEnds()) {
    test.skipIf(skip)(name, async () => {
      const folder = folderWith(
        Object.fromEntries(
          [1, 2, 3, 4].map((channels) => [`${channels}.png`, png(width, height, channels, sampleOf(channels))]),
        ),
      );
      const items = readdirSync(folder).map((file) => join(folder, file));
      const { outputs } = await runNet(join(ROOT, 'examples/net/sharpen.ts'), {
        inputs: { items },
        ...(await options()),
        // Each thread pays for a TypeScript loader.
        ...(name === 'inline' ? {} : { threads: 1 }),
      });
      expect(outputs.results).toEqual([1, 2, 3, 4].map((channels) => join(folder, 'sharpened', `${channels}.png`)));
      for (const [k, path] of outputs.results.entries())
        expect([...(await readPng(readFileSync(path))).data]).toEqual([...sharpened(k + 1)]);
    });
  }
});
