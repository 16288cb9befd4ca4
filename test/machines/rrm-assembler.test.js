import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Diagnostic } from '../../src/diagnostic.js';
import { Cluster as RrmCluster } from '../../src/machines/rrm/cluster.js';
import { assemble as rrmAssemble } from '../../src/machines/rrm/isa/assembler.js';
import { FORMS } from '../../src/machines/rrm/isa/instructions.js';
import { disassemble as rrmDisassemble } from '../../src/machines/rrm/isa/program.js';
import { dice, seeds } from './rrm-support.js';

const example = (name) => readFileSync(new URL(`../../examples/rrm/${name}.rrm`, import.meta.url), 'utf8');
const words = (text) => [...rrmAssemble(text).words];

test('an error has its line, a caret and a hint', () => {
  expect(() => rrmAssemble('all\n  ad r1, r2, 3', { file: 'a.rrm' })).toThrow(
    'a.rrm: there is no instruction "ad"\n  2 |   ad r1, r2, 3\n    |   ^^\nDid you mean add?',
  );
});

test.each([
  ['add r1, r2', '`add` takes 3 operands, not 2'],
  ['add r1, c2, 3', 'this cannot be operand 2 of `add`'],
  ['add c1, c2, r3', 'this cannot be operand 3 of `add`'],
  ['mul r1, r2, 3', 'this cannot be operand 1 of `mul`'],
  ['get r1, [r2]', 'Write get rN, [rN + offset].rN'],
  ['ld c1, [c2].r3', 'this cannot be operand 2 of `ld`'],
  ['ld r1, [r2 + r3]', "an offset is a number or a controller's register"],
  ['ld r1, [c2:r3]', "this must be a cell's register"],
  ['ld r1, [r2', 'expected `]`, but the line ends'],
  ['add r1 r2, 3', 'expected `,`, not "r2"'],
  ['mov r16, 1', 'there is no register "r16"'],
  ['mov r1, 65536', '65536 does not fit 16 bits'],
  ['mov c1, 0x100000000', 'does not fit 32 bits'],
  ['mov r1, 1.5', 'expected `,`, not "."'],
  ['bit r1, [r2].r3, 16', '16 does not fit 4 bits'],
  ['loop: jmp lop', 'Did you mean loop?'],
  ['jmp constructor', '"constructor" is not defined'],
  ['jmp 3', 'this cannot be operand 1 of `jmp`'],
  ['a:\na:', '"a" is already defined on line 1'],
  ['r1: nop', '"r1" is a register, so it cannot be a name'],
  ['.equ CELLS, 3', '"CELLS" is built in'],
  ['again', 'If it is a label, end it with a colon.'],
  ['.data 3', 'there is no directive .data'],
  ['.version 2', 'reads only .version 1'],
  ['a:\n.vector 16, a', '16 does not fit the table of vectors'],
  [`mov r1, ${'('.repeat(9999)}`, 'nested more than 64 deep'],
])('%s', (text, message) => {
  expect(() => rrmAssemble(text)).toThrow(message);
});

test('spelling, comments and line ends change nothing', () => {
  const loose =
    '\ufeff.EQU __proto__, 2 * (0x10 - 0b1) # note\r\n\r\n\tADD R1,R2,__proto__ // note\rld r1,[r2-3+1];note';
  expect(words(loose)).toEqual(words('add r1, r2, 30\nld r1, [r2 + -2]'));
});

test('version 1 keeps its encoding', () => {
  expect(words('.version 1\ntop: add r1, r2, r3\nst [r4:r5].r6, r7\nbne c1, -2, top\nhalt')).toEqual([
    0 | (1 << 7) | (2 << 9) | (1 << 13),
    3,
    35 | (3 << 7) | (5 << 9) | (7 << 13) | (6 << 17),
    4,
    61 | (1 << 9),
    2 ** 32 - 2,
    77,
    0,
  ]);
});

test('every form disassembles to text that assembles to the same words', () => {
  const { below, pick } = dice(1);
  const [r, c] = ['r', 'c'].map((kind) => () => kind + below(16));
  const address = () => pick([`[${r()}]`, `[${r()} - ${below(9999)}]`, `[${r()} + ${c()}]`, `[${r()}:${r()}]`]);
  const spell = {
    rd: r,
    ra: r,
    cd: c,
    ca: c,
    x: () => pick([r(), c(), below(98_304) - 32_768]),
    cx: () => pick([c(), below(2 ** 32), -below(2 ** 31)]),
    cell: () => `${address()}.${r()}`,
    address,
    caddress: () => `[${c()} + ${pick([c(), below(99_999)])}]`,
    n: () => below(16),
    label: () => pick(['L1', 'end']),
  };
  const lines = FORMS.flatMap(({ name, operands }) =>
    seeds(8).map(() => `${name} ${operands.map((kind) => spell[kind]()).join()}`),
  );
  const program = rrmAssemble(`.vector 3, end\nL1:\n${lines.join('\n')}\nend:`);
  for (const labels of [program.labels, new Map()]) {
    const again = rrmAssemble(rrmDisassemble({ ...program, labels }));
    expect([again.words, again.vectors]).toEqual([program.words, program.vectors]);
  }
});

test('a damaged program gives a located error, or runs without a crash', () => {
  const sources = ['sum', 'lock', 'squares'].map(example);
  let refused = 0;
  for (const seed of seeds(100)) {
    const { below, pick } = dice(seed);
    let text = pick(sources).replace(/;.*/g, '');
    for (let edits = 1 + below(2); edits > 0; edits--) {
      const at = below(text.length);
      text = text.slice(0, at) + pick(['', '', '9', '\n', ' ', ...'[].:,-(c\0é']) + text.slice(at + below(3));
    }
    const cluster = new RrmCluster({ nodes: 2, cells: 'reference' });
    try {
      cluster.load(text).run(300);
    } catch (error) {
      expect(error, text).toBeInstanceOf(Diagnostic);
      expect(error.message).toMatch(/\d+ \| |line \d+|end of the program/);
      refused++;
    }
    cluster.free();
  }
  expect(refused).toBeGreaterThan(30);
});
