import { describe, expect, test, vi } from 'vitest';
import { respelled } from '../../src/cli/neural/labels.js';
import { judge } from '../../src/cli/run/agreement.js';
import { readNpz, writeNpz } from '../../src/formats/array/npz.js';
import { writePng } from '../../src/formats/index.js';
import { readWav, writeWav } from '../../src/formats/wav.js';
import { compile, kernel } from '../../src/index.js';
import { runHere } from './in-process.js';

vi.mock('../../src/cli/run/load.js', () => import('./loader.js'));

const double = kernel((i, x) => x[i] * 2);
const total = kernel((i, total, x) => {
  total[i] = x[i] * 2;
});
const sometimes = kernel((i, total, x) => {
  if (x[i] > 0) total[i] = 1;
});

describe('tables', () => {
  test.each([
    [double, 'Result,x\npass,3\n', '', 'Result,x,result\npass,3,6\n'],
    [total, 'Total %,x\n45%,3\n', '', 'Total %,x,total\n45%,3,6\n'],
    [sometimes, 'Total %,x\n45%,3\n', '', 'Total %,x,total\n45%,3,1\n'],
    [total, 'total,x\n?,3\n', '', 'total,x\n6,3\n'],
    [total, 'Sum,x\n?,3\n', '--column total=Sum', 'Sum,x\n6,3\n'],
    [double, 'a,3\nb,4\n', '--no-header --column x=column2', 'a,3,6\nb,4,8\n'],
  ])('a result replaces only its own column %#', async (made, table, flags, expected) =>
    expect((await runHere(made, `--data @t.csv ${flags}`, { 't.csv': table })).stdout).toBe(expected),
  );

  test('a .csv file made from tabs has commas', async () => {
    const { text } = await runHere(double, '--data @t.tsv --out @o.csv', { 't.tsv': 'a\tx\nb, c\t1.5\n' });
    expect(text('o.csv')).toBe('a,x,result\n"b, c",1.5,3\n');
  });

  test('a table that is rewritten in place keeps its title', async () => {
    const { text } = await runHere(double, '--data @t.csv --out @t.csv', { 't.csv': 'Prices\n\na,x\nb,1\n' });
    expect(text('t.csv')).toBe('Prices\n\na,x,result\nb,1,2\n');
  });

  test('one row is not replaced by its sum', async () => {
    const { error } = await runHere(double, '--data @t.csv --reduce sum --out @t.csv', { 't.csv': 'x\n1\n' });
    expect(error).toContain('this is an input');
  });
});

test('16 bits are kept, or there is a note', async () => {
  const files = { 'p.png': writePng({ width: 2, height: 1, channels: 1, depth: 16, data: Uint16Array.of(100, 4095) }) };
  expect((await runHere(double, '--data x=@p.png', files)).stderr).toContain('--type x=uint16 keeps them');
  expect((await runHere(double, '--data x=@p.png --type x=uint16', files)).stdout).toBe('result\n200\n8190\n');
});

test("an archive's arrays are bound by name, and it is never replaced", async () => {
  const arrays = { other: { shape: [5], data: new Int8Array(5) }, x: { shape: [1, 2], data: Float32Array.of(1, 2) } };
  const files = { 'a.npz': writeNpz(new Map(Object.entries(arrays))) };
  const { bytes } = await runHere(total, '--data @a.npz --out @o.npz', files);
  expect(readNpz(bytes('o.npz')).get('total')()).toEqual({ shape: [1, 2], data: Float64Array.of(2, 4) });
  expect((await runHere(double, '--data x=@a.npz --column x=other --reduce max', files)).stdout).toBe('max\n0\n');
  expect((await runHere(total, '--data @a.npz --out @a.npz', files)).error).toContain('this is an input');
});

describe('sound', () => {
  const format = { rate: 8000, channels: 2, bits: 16, isFloat: false };
  const files = { 's.wav': writeWav({ ...format, samples: Float64Array.of(0.25, -0.25, 0.125, 0.375) }).bytes };

  test.each([
    ['floats', double, '', 2, [0.5, -0.5, 0.25, 0.75]],
    ['integers', double, '--type x=int16', 2, [0.5, -0.5, 0.25, 0.75]],
    [
      'frames',
      kernel((i, x, channels, sampleRate) => (x[i * channels] + x[i * channels + 1]) * (sampleRate / 8000)),
      '',
      1,
      [0, 0.5],
    ],
  ])('keeps its format, as %s', async (_, made, flags, channels, samples) => {
    const { bytes } = await runHere(made, `--data @s.wav --out @o.wav ${flags}`, files);
    expect(readWav(bytes('o.wav'))).toEqual({ ...format, channels, samples: Float64Array.from(samples) });
  });
});

describe('a whole function', () => {
  const files = { 't.csv': 'name,x\na,1\nb,-4\n' };
  const normalise = compile((x) => {
    let peak = 0;
    for (const v of x) peak = Math.max(peak, Math.abs(v));
    return { out: x.map((v) => v / peak), peak };
  });
  const running = compile((x, sums, gain = 1) => {
    for (let i = 0; i < x.length; i++) sums[i] = (i > 0 ? sums[i - 1] : 0) + gain * x[i];
  });

  test('gives its arrays to the table, and reports its numbers', async () => {
    const { stdout, stderr } = await runHere(normalise, '--data @t.csv --compare', files);
    expect(stdout).toBe('name,x,out\na,1,0.25\nb,-4,-1\n');
    expect(stderr).toMatch(/agree bit for bit \(3 values\).*peak = 4/s);
    expect(JSON.parse((await runHere(normalise, '--set x=2,1 --json')).stdout).results).toEqual({
      out: [1, 0.5],
      peak: [2],
    });
  });

  test('is given the arrays that it writes', async () => {
    expect((await runHere(running, '--data @t.csv --set gain=2', files)).stdout).toBe('name,x,sums\na,1,2\nb,-4,-6\n');
    expect((await runHere(running, '--set x=1,2')).error).toContain('nothing says how long `sums` is');
    expect((await runHere(running, '--data @t.csv --reduce sum', files)).error).toContain(
      'does not apply to a whole function',
    );
  });
});

test('labels that mean the same are spelled the same', () => {
  expect(respelled(['1.0', '0.0', 'TRUE', '1.10', '01'], [0, 1, 'True', '1.1'])).toEqual([
    '1',
    '0',
    'True',
    '1.10',
    '01',
  ]);
  expect(respelled(['1', '2', '2.0'], ['1.0'])).toEqual(['1.0', '2', '2']);
});

test('one large difference among many values is no agreement', () => {
  const plain = new Float64Array(1000).fill(1);
  const verdict = judge([{ name: 'out', ours: plain.with(7, 2), plain }], { cause: 'of Math.sin', share: 1e-9 });
  expect(verdict).toMatchObject({
    agree: false,
    beyond: 1,
    text: expect.stringMatching(/DISAGREE.* 1 of 1,000.*out\[7\] is 2/),
  });
});
