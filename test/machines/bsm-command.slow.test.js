import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { Diagnostic } from '../../src/diagnostic.js';
import { readTable } from '../../src/formats/table/read.js';
import { bsmTrain } from '../../src/machines/bsm/index.js';
import { examplesFrom } from '../../src/machines/bsm/learning/examples.js';
import { lessonOf } from '../../src/machines/bsm/learning/tasks.js';
import { folderWith, lanewise, node, ROOT } from '../cli/support.js';
import { readVcd } from '../formats/vcd-reader.js';
import { dice, SCALE } from './bsm-oracle.js';

const bsm = (line, files) => lanewise(`machine bsm ${line}`, files);
const fileOf = ({ folder }, name) => readFileSync(join(folder, name), 'utf8');

describe('the command', () => {
  test('trace sets the registers, and writes the waveforms', async () => {
    const run = await bsm(
      'trace --vcd t.vcd --weights -8,7,0,1 --inputs 15,15,8,0 --oj 8 --x -8 --eta 15 --id 3 --json',
    );
    expect(JSON.parse(run.stdout).writes.map(({ value }) => value)).toEqual([-8, 1, -3, 1, 7, -1, 5, -1]);
    const waves = readVcd(fileOf(run, 't.vcd'));
    expect(waves.get('bsm.done_1').map(([, value]) => value)).toEqual(['0', '1']);
    expect(waves.get('bsm.RegMOD.r8_B1').at(-1)[1]).toBe('0011');
  });

  test.each([
    ['trace --vcd t.vcd --weights 1,2,3,8', 'each of the weights must be a whole number from -8 to 7, not 8'],
    ['trace --vcd t.vcd --eta 0x3', '"0x3" is not a number'],
    ['sweep --chart c.png', 'c.png: a chart is SVG, so its name must end in .svg'],
  ])('%s is refused', async (line, message) => {
    const { status, stdout, stderr, folder } = await bsm(line);
    expect([status, stdout, readdirSync(folder)]).toEqual([1, '', []]);
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/\n\s+at /);
  });

  test('train learns the example table, and shows the curve and the cycles', async () => {
    const table = readFileSync(join(ROOT, 'examples/bsm/majority.csv'));
    const run = await bsm('train --data <m>.csv --layers 3-1 --epochs 20 --chart c.svg', { '<m>.csv': table });
    expect(run.stdout).toMatch(/Epoch +Right.*Cycles for each update: 2\d\d\.\d on average.*Learned: 8 of 8/s);
    expect(fileOf(run, 'c.svg')).toContain('&#60;m&#62;.csv, 3-1: learning on the chips');
  });

  test('sweep charts Iris beside floating point', async () => {
    const run = await bsm(
      'sweep --task iris --bits 3,8 --rounding nearest,float --eta 1 --spread 1 --seeds 8 --chart c.svg',
    );
    expect(run.stdout).toMatch(/nearest +3 \(3\/3\/5\) +0\.0%.*float +64 .*90% of seeds learn: nearest 8\./s);
    expect(fileOf(run, 'c.svg')).toContain('floating point');
  });

  test("report gives the paper's figures, and counts failures", async () => {
    const { stdout } = await bsm('report --seeds 4 --epochs 12');
    const facts = [...stdout.split('\n\n')[1].matchAll(/(\d+) +(\d+)$/gm)];
    expect(facts.map(([, paper, model]) => `${paper}=${model}`).join()).toBe('3=3,2=2,4=4,4=4,16=16,7=7,6=6,4=4');
    const findings = [...stdout.matchAll(/^ +(\w+) [\d-]+ .*% +(\d+) +(\d+) .*%/gm)];
    expect(findings.map(([, task]) => task).join()).toBe('and,or,xor,xor,xor,xor,encoder');
    for (const [, task, learned, failed] of findings) {
      expect(Number(learned) + Number(failed)).toBe(40);
      expect(Number(task === 'and' || task === 'or' ? learned : failed)).toBeGreaterThan(10);
    }
  });
});

test('the kernel survives bundling and minifying', async () => {
  const contents = `import { bsmTrain } from './dist/machines/index.js';
    console.log(String((await bsmTrain('xor', { epochs: 3, check: true })).weights));`;
  const options = { bundle: true, minify: true, format: 'esm', platform: 'node', write: false, logLevel: 'error' };
  const [{ text }] = buildSync({ stdin: { contents, resolveDir: ROOT }, ...options }).outputFiles;
  const { stdout, stderr } = await node(['bundle.mjs'], folderWith({ 'bundle.mjs': text }));
  expect([stderr, stdout]).toEqual(['', `${(await bsmTrain('xor', { epochs: 3 })).weights}\n`]);
});

describe('a table of examples', () => {
  const read = (text, choice) =>
    examplesFrom(readTable(Buffer.from(text), { file: 't.csv' }), { file: 't.csv', ...choice }).examples;
  const inputs = [
    [0.5, 3],
    [1, 4],
  ];

  test.each([
    ['a,b,y\n0.5,3,0\n1,4,1', {}, { inputs, targets: [[0], [1]] }],
    ['\ufeffTrial 1\r\n\r\na;b;y\r\n0,5;3;0\r\n;;\r\n1;4;1\r\n', {}, { inputs, targets: [[0], [1]] }],
    [',a,b,y\n0,0.5,3, None\n1,1,4,__PROTO__', {}, { inputs, labels: ['none', '__proto__'] }],
    ['a,b,y\n0.5,3,-1\n1,4,1', {}, { inputs, labels: Float64Array.of(-1, 1) }],
    ['kind,a,b\nCat,0.5,3\ndog,1,4', {}, { inputs, labels: ['cat', 'dog'] }],
    ['Y,id,a,b\n0,1,0.5,3\n1,2,1,4', { inputs: ['a', 'b'], targets: ['y'] }, { inputs, targets: [[0], [1]] }],
    ['a,b,y,z\n0.5,3,0,1\n1,4,1,0', { layers: [2, 3, 2] }, { inputs, targets: [0, 1].map((y) => [y, 1 - y]) }],
  ])('reads %j', (text, choice, expected) => {
    expect(read(text, choice)).toEqual(expected);
  });

  test.each([
    ['a,y\n1,0\n,1', 't.csv:3: column "a": "" holds no value'],
    ['a,y\n1,cat\n2,', 't.csv:3: column "y": "" holds no value'],
    ['a,y\n1,0\n2,1\n3,l', 't.csv:4: column "y": "l" is not a number'],
    ['a,y\n1,0\n2,1.5', 't.csv:3: column "y": "1.5" is not from 0 to 1'],
    ['a,y\n1,0\n1e999,1', 't.csv:3: column "a": "1e999" is not a finite number'],
    ['5.1,3.5,setosa\n4.9,3,setosa', 't.csv:1: the header is missing'],
    ['name,a,y\nTom,1,cat', 't.csv:2: column "name": "Tom" is not a number\nChoose the columns'],
    ['y\n1\n0', 't.csv: the table needs a column of inputs and a column of targets'],
    ['a,y\n', 't.csv: the table has no rows'],
  ])('refuses %j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  test('gives examples or a message, however it is damaged', () => {
    const pieces = [...',;\n"-.e9 x', '', 'NaN', '1e999'];
    let accepted = 0;
    for (let seed = 0; seed < 500 * SCALE; seed++) {
      const roll = dice(seed);
      const marks = [...(seed % 2 ? 'a,b,y\n0.5,3,0\n1,4,1\n0,2,1\n' : 'a,b,kind\n5.1,3,x\n1,4,y\n0,2,z\n')];
      for (let k = roll(1, 3); k > 0; k--) marks[roll(0, marks.length - 1)] = pieces[roll(0, pieces.length - 1)];
      let data;
      try {
        ({ data } = lessonOf(read(marks.join(''))));
      } catch (error) {
        expect(error).toBeInstanceOf(Diagnostic);
        continue;
      }
      expect([...data.inputs, ...data.targets].every((value) => value >= 0 && value <= 1)).toBe(true);
      accepted++;
    }
    expect(accepted).toBeGreaterThan(20);
  });
});
