import { describe, expect, test } from 'vitest';
import { npy, png, run } from './support.js';

describe('numbers and tables', () => {
  test('settings, defaults and fields', async () => {
    const source =
      'kernel((i, out, { maxValue, flip, gap = 10 }, view, taps, n) => { out[i] = (flip ? -1 : 1) * taps[i] * maxValue + gap * view.zoom + n; })';
    const { stdout } = await run(source, '--size 2 --set max-value=2 --set flip=true --set zoom=3 --set taps=1,2');
    expect(stdout).toBe('out\n30\n28\n');
  });

  test('columns keep their text and dialect, and one is changed in place', async () => {
    const source =
      'kernel((i, unitPrice, total, count) => { total[i] = unitPrice[i] * count[i]; if (count[i] > 2) unitPrice[i] = 0; })';
    const { stdout } = await run(source, '--data t.csv --column count=Qty', {
      't.csv': 'Id;Unit Price;total;Qty\n007;1,5;?;3\n008;2,25;?;2\n',
    });
    expect(stdout).toBe('Id;Unit Price;total;Qty\n007;0;4,5;3\n008;2,25;4,5;2\n');
  });

  test('an array that only a helper indexes', async () => {
    const source = 'kernel((i, a, k) => { const at = (list, j) => list[j]; return at(a, i) * k; })';
    const { stdout } = await run(source, '--data t.csv --set k=2', { 't.csv': 'a\n1\n2\n' });
    expect(stdout).toBe('a,result\n1,2\n2,4\n');
  });

  test('annotations and --type choose element types', async () => {
    const source = 'kernel((i: number, a: Uint8Array, b: Uint8Array) => { a[i] = b[i] = 300; })';
    expect((await run(source, '--size 1 --type b=int16')).stdout).toBe('a,b\n44,300\n');
  });

  test('--reduce and --json', async () => {
    const { stdout } = await run('kernel((i) => i)', '--size 1e3 --reduce sum --json --compare --threads 1');
    expect(JSON.parse(stdout)).toMatchObject({ threads: 1, results: { sum: [499500] }, comparison: { exact: true } });
  });
});

describe('arrays', () => {
  const matrix = npy([2, 3], Float32Array.of(1, 2, 3, 4, 5, 6));

  test('an elementwise kernel keeps the shape', async () => {
    const result = await run('kernel((i, out: Float32Array, v) => (out[i] = 2 * v[i]))', '--data m.npy --out o.npy', {
      'm.npy': matrix,
    });
    expect(result.npy('o.npy')).toEqual({ shape: [2, 3], data: Float32Array.of(2, 4, 6, 8, 10, 12) });
  });

  test('a kernel that takes a row at a time runs once for each', async () => {
    const source =
      'kernel((i, m, v, cols) => { let s = 0; for (let k = 0; k < cols; k++) s += m[i * cols + k] * v[k]; return s; })';
    const files = { 'm.npy': matrix, 'other.npy': npy([3], Int32Array.of(1, 10, 100)) };
    expect((await run(source, '--data v=other.npy --data m.npy', files)).stdout).toBe('result\n321\n654\n');
  });
});

describe('pictures', () => {
  const files = { 'p.png': png(5, 4, 3, (k) => k) };
  const draw = async (source, flags = '') =>
    (await run(source, `--data p.png --out o.png${flags}`, files)).png('o.png');

  test.each([
    ['RGBA to grey', 'kernel((i, out, src) => { out[i] = src[4 * i + 1]; })', 1, [1, 4, 7, 10]],
    [
      'grey to RGB',
      'kernel2d((x, y, out, image, w) => { for (let c = 0; c < 3; c++) out[3 * (y * w + x) + c] = image[y * w + x] + c; })',
      3,
      [1, 2, 3, 4],
    ],
    ['in place', 'kernel((i, pixels) => { pixels[4 * i] = 255 - pixels[4 * i]; })', 4, [255, 1, 2, 255]],
    [
      'no alpha written',
      'kernel((i, a, b) => { for (let c = 0; c < 3; c++) b[4 * i + c] = a[4 * i + c]; })',
      4,
      [0, 1, 2, 255],
    ],
    [
      'sample by sample',
      'kernel((i, out, a) => { out[i] = i % 4 === 3 ? a[i] : 255 - a[i]; })',
      4,
      [255, 254, 253, 255],
    ],
    ['packed', 'kernel((i, out: Uint32Array, a: Uint32Array) => { out[i] = a[i] ^ 0xff; })', 4, [255, 1, 2, 255]],
    ['returned fractions', 'kernel2d((x, y, width) => x / width)', 1, [0, 51, 102, 153]],
  ])('%s', async (_, source, channels, first) => {
    const image = await draw(source);
    expect(image).toMatchObject({ width: 5, height: 4, channels });
    expect([...image.data.subarray(0, 4)]).toEqual(first);
  });

  test('a histogram gets a bin for each byte', async () => {
    const { stdout } = await run(
      'kernel((i, bins, pixels) => { Atomics.add(bins, pixels[4 * i], 1); })',
      '--data p.png',
      files,
    );
    const bins = stdout.trim().split('\n').slice(1).map(Number);
    expect([bins.length, bins[0], bins[1], bins[3]]).toEqual([256, 1, 0, 1]);
  });

  test('planes are not taken for channels', async () => {
    const source = 'kernel((i, out, n) => { for (let c = 0; c < 3; c++) out[c * n + i] = c; })';
    expect((await run(source, '--size 4x4 --out o.png')).stderr).toContain('or give --channels');
  });
});
