import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { lanewise, png, ROOT } from '../../cli/support.js';
import { lacksGtkwave, readVcd, throughGtkwave } from '../../formats/vcd-reader.js';

const example = (name) => readFileSync(join(ROOT, 'examples/graph', name));
const textOf = ({ folder }, name) => readFileSync(join(folder, name), 'utf8');
const changes = (dump, path) =>
  dump
    .get(path)
    .map((change) => change.join(':'))
    .join(' ');

test.skipIf(lacksGtkwave)(
  'circuit shows a glitch, in a dump that GTKWave takes (skipped without gtkwave)',
  async () => {
    const files = { 'hazard.v': example('hazard.v'), 'in.txt': example('hazard.txt') };
    const result = await lanewise('graph circuit hazard.v --vectors in.txt --timed --period 10 --vcd out.vcd', files);
    expect(result.stdout).toBe('1\n1\n1\n0\n');
    expect(result.stderr).toMatch('glitch: in vector 2, "y" changes at steps 3, 6');
    expect(changes(readVcd(throughGtkwave(textOf(result, 'out.vcd'))), 'hazard.y')).toBe('0:0 3:1 13:0 16:1 33:0');
  },
);

test('circuit draws the clock, and nets that have no value', async () => {
  const verilog = 'module t(input clock, a, output reg q); always @(posedge clock) q <= ~a; not (u, open); endmodule';
  const result = await lanewise('graph circuit t.v --vectors in --vcd out.vcd --json', {
    't.v': verilog,
    in: '0\n1\n1',
  });
  expect(JSON.parse(result.stdout)).toMatchObject({ inputs: ['a'], outputs: ['q'], result: ['0', '1', '0'] });
  const dump = readVcd(textOf(result, 'out.vcd'));
  expect(['t.clock', 't.q', 't.u'].map((path) => changes(dump, path))).toEqual([
    '0:0 2:1 3:0 4:1 5:0 6:1',
    '0:0 2:1 4:0',
    '0:x',
  ]);
});

test('circuit warns of sorted declarations, and runs streams', async () => {
  const verilog = `module t(c, set, clear, q); input c, clear, set; output reg q;
    always @(posedge c) if (set) q <= 1; else if (clear) q <= 0; endmodule`;
  const run = (flags) => lanewise(`graph circuit t.v --vectors in${flags}`, { 't.v': verilog, in: '10\n00\n00\n00' });
  const [plain, chosen] = await Promise.all([run(''), run(' --order ports --streams 2')]);
  expect([plain.stdout, chosen.stdout]).toEqual(['0\n0\n0\n0\n', '0\n1\n0\n0\n']);
  expect(plain.stderr).toMatch(
    'warning: the inputs are in order of declaration (clear set), not of the port list (set clear)',
  );
  expect(chosen.stderr).not.toMatch('warning');
});

test('regions writes a table and a picture', async () => {
  const picture = png(12, 8, 1, (at) =>
    at === 0 ? 150 : at % 12 >= 2 && at >= 12 && at < 48 ? 200 + (at % 5) : at % 3,
  );
  const result = await lanewise('graph regions in.png --threshold 100 --min-area 2 --out out.png', {
    'in.png': picture,
  });
  expect(result.stdout).toBe(
    'region,colour,area,left,top,right,bottom,x,y,length,breadth,angle\n' +
      '1,#000000,65,0,0,11,7,,,,,\n2,#ffffff,30,2,1,11,3,6.5,2,10,3,0\n',
  );
  const { data } = await result.png('out.png');
  expect(new Set(Array.from({ length: 96 }, (_, at) => data.subarray(3 * at, 3 * at + 3).join())).size).toBe(3);
});

test('sort reads a bare list or a column', async () => {
  const list = await lanewise('graph sort in.txt', { 'in.txt': '\ufeff3\r\n\r\n-1,5\r\n2\r\n' });
  expect(list.stdout).toBe('-1.5\n2\n3\n');
  expect(list.stderr).toMatch(/^3 numbers on a 2 x 2 mesh: .*TypedArray.sort/);
  const table = await lanewise('graph sort in.csv --column b --json', { 'in.csv': 'a;b\nx;9\ny;4\n' });
  expect(JSON.parse(table.stdout).result).toEqual([4, 9]);
});

test('life writes populations, RLE and a picture', async () => {
  const files = { 'gun.gz': gzipSync(example('gun.rle')) };
  const result = await lanewise(
    'graph life gun.gz --generations 60 --every 30 --out a.rle --out a.png --scale 2',
    files,
  );
  expect(result.stdout).toBe('0: 36\n30: 41\n60: 46\n');
  expect(textOf(result, 'a.rle')).toMatch(/^#CXRLE Pos=0,0 Gen=60\nx = 36, y = \d+, rule = B3\/S23\n24bo\$/);
  expect((await result.png('a.png')).data.filter((sample) => sample === 0).length).toBe(4 * 46);
});

test.each([
  ['sort in', '1\n2\nthree\n', 'in:3: "three" is not a number'],
  ['sort in', '1\n9007199254740993\n', 'in:2: "9007199254740993" has more digits than a 64-bit float'],
  ['sort in --out in', '1', 'in: this is an input'],
])('%s fails with a message', async (line, text, message) => {
  const { status, stdout, stderr } = await lanewise(`graph ${line}`, { in: text });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toMatch(`error: ${message}`);
});
