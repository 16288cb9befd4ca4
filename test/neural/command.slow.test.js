// Most of these call the commands in this process, which compiles the kernels once for all of them.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Command } from 'commander';
import { build } from 'esbuild';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { addNeural } from '../../src/cli/commands/neural.js';
import { readPng } from '../../src/formats/index.js';
import { folderWith, lanewise, node, png, ROOT } from '../cli/support.js';
import { drawing, FASHION, IRIS, lacksFashion, pasted, withNoise } from './support.js';

afterEach(() => vi.restoreAllMocks());

/** Gives a function that runs a command among these files. A word that starts with @ is the name of one. */
function among(files) {
  const folder = folderWith(files);
  const neural = async (line) => {
    const result = { stdout: '', stderr: '', error: undefined };
    for (const name of ['stdout', 'stderr']) {
      vi.spyOn(process[name], 'write').mockImplementation((text) => {
        result[name] += text;
        return true;
      });
    }
    const program = new Command().exitOverride();
    addNeural(program);
    const words = line.split(' ').map((word) => word.replace(/^@/, `${folder}/`));
    await program.parseAsync(['neural', ...words], { from: 'user' }).catch((error) => {
      result.error = error.message.replaceAll(`${folder}/`, '');
    });
    vi.restoreAllMocks();
    return result;
  };
  const json = async (line) => JSON.parse((await neural(`${line} --json`)).stdout);
  return { neural, json, path: (name) => join(folder, name), bytes: (name) => readFileSync(join(folder, name)) };
}

const irisLines = IRIS.rows.map((row, k) => [k + 1, IRIS.labels[k], ...row].join());
const IRIS_CSV = ['Id,Kind,a,b,c,d', ...irisLines].join('\n');
const inked = (pixels, width) => png(width, pixels.length / width, 1, (k) => 255 - 255 * pixels[k]);
const idx = (shape, values) =>
  Buffer.from([0, 0, 8, shape.length, ...shape.flatMap((side) => [0, 0, 0, side]), ...values]);

describe('train and classify', () => {
  test('a table, whose columns are found again by name', async () => {
    const { neural, json, bytes } = among({
      'iris.csv': IRIS_CSV,
      'new.csv': 'D;C;B;A;remark\r\n0,2;1,4;3,5;5,1;x\r\n2,5;6;3,3;6,3;y\r\n',
    });
    const { stdout, stderr } = await neural('train @iris.csv --label kind --holdout 20% --out @m.lwm');
    expect(stdout).toMatch(/^Accuracy on the holdout rows: (9\d|100)\.\d\d% \(\d+ of 30\)/);
    expect(stdout).toMatch(/setosa +\d+ +0 +0 +100.0%/);
    expect(stderr).toContain('column "Id" was taken for row numbers');
    expect((await neural('classify @m.lwm @new.csv')).stdout).toBe('row,predicted\n1,setosa\n2,virginica\n');
    const { confusion, accuracy, predictions } = await json('classify @m.lwm @iris.csv --scores --out @p.csv');
    expect(confusion[0]).toEqual([50, 0, 0]);
    expect(accuracy).toBe(predictions.filter((label, k) => label === IRIS.labels[k]).length / 150);
    expect(String(bytes('p.csv'))).toMatch(/^row,label,predicted,score setosa,.*\n1,setosa,setosa,\d+,/);
  });

  test('IDX, with the labels beside it; and a model that goes on learning', async () => {
    const { json } = among({
      'a-images-idx3-ubyte.gz': gzipSync(idx([2, 1, 2], [0, 200, 200, 0])),
      'a-labels-idx1-ubyte': idx([2], [7, 10]),
      x: idx([1, 1, 2], [200, 200]),
      y: idx([1], [3]),
      'p.png': png(2, 1, 1, (k) => 200 * k),
    });
    const first = await json('train @a-images-idx3-ubyte.gz --test @x --test-labels @y --out @m.lwm');
    expect(first).toMatchObject({ labels: [7, 10, '3'], accuracy: 0, measuredOn: 'test' });
    expect(await json('train @x --labels @y --from @m.lwm --out @m.lwm')).toMatchObject({
      labels: [7, 10, 3],
      right: 1,
    });
    expect((await json('classify @m.lwm @p.png')).predictions).toEqual([7]);
  });

  test('folders of PNGs, in colour and with odd names', async () => {
    const swatch = (...colour) => png(2, 2, colour.length, (k) => colour[k % colour.length]);
    const { neural } = among({
      'd/=red/1.PNG': swatch(200, 0, 0),
      'd/=red/deeper/2.png': swatch(220, 9, 9, 255),
      'd/=red/notes.txt': '',
      'd/__proto__/1.png': swatch(60),
      'd/.git/config': '',
      'new/a.png': swatch(210, 3, 3),
    });
    const { stdout, stderr } = await neural('train @d --method counting --out @m.lwm');
    expect(stdout).toMatch(/=red +2 +0 +100.0%\n +__proto__ +0 +1/);
    expect(stderr).toContain('skipped 1 file not named .png');
    expect((await neural('classify @m.lwm @new')).stdout).toMatch(/^file,predicted\n.*a\.png,'=red\n$/);
  });

  test.each([
    ['a,b,label\n1,2,x\n3,,y\n', 't:3: column "b": the value is missing'],
    ['a,b,label\n1,NaN,x\n', 't:2: column "b": "NaN" is a missing or infinite value'],
    ['a,b,label\n1,2,x\n1,?,x\n', 't:3: column "b": "?" is not a number'],
    ['a,b,label\n1,2,x\n3,4,\n', 't:3: column "label": the label is missing'],
    ['a,b,label\n1,2,x\n3,4,y\n3,y\n', 't:4: this row has 2 cells, but the header on line 1 has 3'],
    ['a,label\n', 't: there are no rows of data'],
    ['label\nx\n', 't: the table has no column of features'],
    [idx([1, 2], [1, 2]), 't: the labels cannot be found'],
    [idx([2], [1, 2]), 't: an array of shape (2,) has no rows of features'],
  ])('refuses data, and writes nothing: %#', async (contents, message) => {
    const { neural, path } = among({ t: contents });
    expect((await neural('train @t --out @m.lwm')).error).toContain(message);
    expect(existsSync(path('m.lwm'))).toBe(false);
  });

  test('labels that differ only in case or punctuation get a note', async () => {
    const { stderr } = await among({ t: 'a,label\n1,cat\n2,Cat.\n' }).neural('train @t');
    expect(stderr).toContain('"cat" and "Cat." are taken for different labels');
  });

  test('refuses to overwrite its data, or to mix sizes', async () => {
    const { neural } = among({ 't.csv': IRIS_CSV, 'd/a/1.png': inked([0, 1], 2), 'd/b/1.png': inked([0, 1], 1) });
    expect((await neural('train @t.csv --out @t.csv')).error).toBe(
      't.csv: this is an input, so it will not be overwritten',
    );
    expect((await neural('train @d')).error).toBe('d/b/1.png: this picture is 1 x 2, but d/a/1.png is 2 x 1');
  });
});

describe('teach and recall', () => {
  const [a, b] = [1, 2].map((seed) => drawing(20, seed));
  const files = {
    'a.png': inked(a, 20),
    'b.png': png(20, 20, 2, (k) => (k % 2) * 255 * b[k >> 1]),
    'name.png': inked([1, 0, 0, 1, 1, 0], 3),
    'noisy.png': inked(withNoise(b, 0.04, 1, 1), 20),
    'page.png': inked(pasted(new Uint8Array(50 * 40), 50, a, 20, 23, 9), 50),
  };

  test('a damaged picture comes back, and a taught one is found in a page', async () => {
    const { neural, json, bytes } = among(files);
    await neural('teach @m.lwm @a.png');
    expect((await neural('teach @m.lwm @b.png')).stdout).toMatch(/^Taught 1 pair. The memory holds 2 pairs/);
    expect((await neural('recall @m.lwm @noisy.png --out @out.png')).stdout).toMatch(/noisy.png +0\.[5-9]\d +8\d\.\d%/);
    expect((await readPng(bytes('out.png'))).data).toEqual(b.map((ink) => 255 - 255 * ink));
    const { recalls } = await json('recall @m.lwm @page.png --scan --out @found');
    expect(recalls).toMatchObject([{ x: 23, y: 9, confidence: 1 }]);
    expect(bytes('found/page-23-9.png').equals(files['a.png'])).toBe(true);
  });

  test('an output may be another picture, and an unknown input gets a note', async () => {
    const { neural, bytes } = among(files);
    await neural('teach @m.lwm @a.png --output @name.png');
    expect((await neural('recall @m.lwm @a.png @b.png --out @o')).stderr).toMatch(
      /^note: \S+b.png: the memory does not/,
    );
    expect(bytes('o/a.png').equals(files['name.png'])).toBe(true);
  });

  test.each([
    ['teach @b.png @a.png', 'b.png: this is a PNG image, not a saved lanewise model'],
    ['teach @m.lwm @page.png', "page.png: this picture is 50 x 40, but the memory's inputs are 20 x 20"],
    ['teach @m.lwm @b.png --tuple 5', 'made with `tupleSize` 4, which cannot be changed to 5'],
    ['teach @m.lwm @a.png @b.png --output @a.png', '--output gives 1 picture for 2 inputs'],
    ['recall @m.lwm @page.png', 'To search a larger picture, give --scan.'],
    ['recall @m.lwm @name.png --scan', 'name.png: the picture is 3 x 2, and cannot hold a window of 20 x 20'],
    ['recall @m.lwm @a.png @b.png --out @x.png', 'there are 2 results, so --out must be a folder'],
    ['recall @m.lwm @a.png --out @', 'this is an input'],
    ['classify @m.lwm @a.png', 'm.lwm: this is an associative memory, not a tuple classifier'],
  ])('%s is refused', async (line, message) => {
    const { neural, bytes } = among(files);
    await neural('teach @m.lwm @a.png');
    const before = bytes('m.lwm');
    expect((await neural(line)).error).toContain(message);
    expect(bytes('m.lwm').equals(before)).toBe(true);
  });

  test('the report shows recall failing with load, noise and occlusion', async () => {
    const { json, bytes } = among({});
    const trials = await json('report --size 16x16 --class-size 64 --class-bits 9 --charts @c');
    for (const [name, points] of Object.entries(trials)) {
      expect([points[0].exact, points.at(-1).exact < 0.2, points.at(-1).confidence < 0.3]).toEqual([1, true, true]);
      expect(String(bytes(`c/neural-${name}.svg`))).toContain(`Recall against ${name}`);
    }
  });
});

test.skipIf(lacksFashion)('the built command learns Fashion-MNIST (needs dataset-fashion-mnist)', async () => {
  const { stdout } = await lanewise(`neural train ${FASHION}/t10k-images-idx3-ubyte.gz --holdout 0.2 --json`);
  expect(JSON.parse(stdout).accuracy).toBeGreaterThan(0.84);
});

test('the example runs from a minified bundle, where code cannot be made from strings', async () => {
  const folder = folderWith({});
  const options = { bundle: true, minify: true, platform: 'node', format: 'esm', outfile: join(folder, 'main.mjs') };
  await build({ entryPoints: [join(ROOT, 'examples/neural/glyphs.ts')], logLevel: 'error', ...options });
  const { stdout } = await node(['--disallow-code-generation-from-strings', 'main.mjs'], folder);
  expect(stdout).toContain('The memory restored 4 of 4');
  expect(stdout).toMatch(/The classifier named (39\d|400) of 400/);
});
