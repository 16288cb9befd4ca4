import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { plainLife, randomBits, rleOf } from '../../../bench/jobs/graph-inputs.js';
import { readRle } from '../../../src/formats/rle/rle.js';
import { parseLifeRule } from '../../../src/rules/graph/life/notation.js';
import { lifeUniverse } from '../../../src/rules/index.js';
import { folderWith } from '../../cli/support.js';
import { messageOf, mutationsOf, seeded, utf8 } from '../../formats/support.js';
import { complaint, GOLLY, lacksFolder, lacksProgram } from './support.js';

const GLIDER = 'x = 3, y = 3\nbo$2bo$3o!';

function evolved(rle, generations, options) {
  const universe = lifeUniverse(rle, options);
  universe.run(generations);
  const result = { population: universe.population, ...universe.pattern(), rle: universe.toRle() };
  universe.free();
  return result;
}

/** Compares the population at each generation, and the cells at the last. */
function expectGolly(rle, generations) {
  const cwd = folderWith({ 'in.rle': rle });
  const universe = lifeUniverse(rle);
  const args = ['-m', String(universe.generation + generations), '-i', '1', '-o', 'out.rle', 'in.rle'];
  const printed = execFileSync('bgolly', args, { cwd, encoding: 'utf8', stdio: 'pipe' }).replaceAll(',', '');
  const ours = [universe.population];
  for (let done = 0; done < generations; done++) {
    universe.run(1);
    ours.push(universe.population);
  }
  expect(ours).toEqual([...printed.matchAll(/^\d+: (\d+)$/gm)].map(([, population]) => Number(population)));
  expect(universe.pattern().runs.join()).toBe(readRle(readFileSync(join(cwd, 'out.rle'))).runs.join());
  universe.free();
}

describe.skipIf(lacksProgram('bgolly'))('against bgolly (skipped without golly)', () => {
  test.each([
    ...[
      'B3/S23',
      '23/36',
      's245b368',
      'B2/S',
      'B1357/S1357',
      'B013568/S01',
      'B03/S23',
      'B0124/S0145678',
      'B2/S34H',
      'B13/S012V',
    ],
    ...[
      'B3/S23:T40,30',
      'B3/S23:T64,31',
      'B36/S23:P45,33',
      'B2/S1:T0,30',
      'B2/S1:P41,0',
      'B2/S34H:P0,31',
      'B03/S23:T50',
    ],
    ...[
      'B2-a/S12',
      'B1c2ce3aik4ceaikn5njq6ak7e/S1e2ik3cjq4ajqrt5cekr6cin7c',
      'B2cai3ceyr4cikjw5aiy6ce/S2en3eknq4eiqyz5ciknr6ain',
    ],
  ])('a soup under %s', (rule) => expectGolly(rleOf(randomBits(40 * 30, 3), 40, rule), 70));

  test('a position and a generation', () => {
    expectGolly(`#CXRLE Pos=-9,3 Gen=5\n${rleOf(randomBits(64, 3), 8, 'B03/S23:P20,24')}`, 20);
  });

  test.skipIf(lacksFolder(GOLLY)).each([
    ['Life/Breeders/switch-engine-ping-pong.rle', 200],
    ['Life/Breeders/p90-rake-factory.rle', 100],
  ])('%s', (name, generations) => expectGolly(readFileSync(GOLLY + name), generations));
});

test('a torus gives what a plain loop does', () => {
  const [width, height] = [600, 50];
  let [cells, next] = [randomBits(width * height, 5), new Uint8Array(width * height)];
  const rle = rleOf(cells, width, `B3/S23:T${width},${height}`);
  for (let generation = 0; generation < 60; generation++) {
    plainLife(next, cells, width, height);
    [cells, next] = [next, cells];
  }
  expect(evolved(rle, 60).runs).toEqual(evolved(rleOf(cells, width, 'B3/S23'), 0).runs);
});

test('the plane has no edge', () => {
  expect(evolved(GLIDER, 4000).rle).toBe('#CXRLE Pos=1000,1000 Gen=4000\nx = 3, y = 3, rule = B3/S23\nbo$2bo$3o!\n');
  expect(evolved('b2o$2o$bo!', 1103).population).toBe(116);
  expect(evolved('3o1000000000b3o!', 1)).toMatchObject({ population: 6, width: 1_000_000_004, position: [1, -1] });
});

test('a run can be saved and taken up again, and a still pattern ends it early', () => {
  const start = rleOf(randomBits(400, 1), 20, 'B03/S23:P30,30');
  expect(evolved(evolved(start, 7).rle, 8).rle).toBe(evolved(start, 15).rle);
  expect(evolved('2o$2o!', 1e15)).toMatchObject({ population: 4, generation: 1e15 });
});

test.each([
  ['x = 3, y = 3\nbo$2bo', 'p: the pattern is cut short: it has no "!"'],
  ['', 'p: there is no pattern'],
  ['x = 3, y = 1\n\n2o?!', 'p:3:3: "?" has no meaning in RLE'],
  ['x = 1, y = 1, rule = Codd\nB!', 'p:2:1: "B" is not one of two states, and rules with more cannot be run'],
  ['x = 3\no!', 'p:1: "x = 3" cannot be the header'],
  ['99999999999o!', 'p:1:12: the pattern is over 2^30 cells across'],
  ['x = 1, y = 1, rule = B9/S2\no!', 'p: the rule "B9/S2" is not a B/S rule'],
  ['x = 1, y = 1, rule = 345/3/6\no!', 'p: the rule "345/3/6" is not a B/S rule'],
  [
    'x = 1, y = 1, rule = B3/S23:K9*,9\no!',
    'p: the rule "B3/S23:K9*,9" is on a grid that is neither a plane nor an unshifted torus',
  ],
  ['x = 5, y = 1, rule = B3/S23:T4,4\n5o!', 'p: the pattern does not lie within the grid of "B3/S23:T4,4"'],
  ['x = 1, y = 1, rule = B3/S23:T99999,99999\no!', 'the pattern needs a grid of over 1,073,741,824 cells'],
  ['1000000000o!', 'the pattern needs a grid of over 1,073,741,824 cells'],
])('a faulty pattern: %j', (text, message) => {
  expect(complaint(() => lifeUniverse(text, { file: 'p' }))).toBe(message);
});

test('damaged files give a result or a message', async () => {
  const sample = utf8('#CXRLE Pos=-1,2 Gen=3\n#C note\nx = 3, y = 3, rule = B2-a3/S12ce:T9,9\nbo$2bo$\n3o!');
  const read = async (bytes) => void (await messageOf(() => parseLifeRule(readRle(bytes).rule ?? 'B3/S23')));
  await fc.assert(fc.asyncProperty(mutationsOf([sample], fc.integer({ min: 9, max: 130 })), read), seeded(500));
});
