/**
 * The interpreter whose lanes are rows of one program. A unit of work is one program on one block of rows. Units are
 * numbered in the order of the result matrix, from the job's first.
 */
import {
  add,
  at,
  type Code,
  convert,
  countUp,
  type Expression,
  f64,
  i32,
  least,
  load,
  mul,
  op,
  pairs,
  select,
  sequence,
  store,
  sub,
  Unit,
  when,
} from '../../compiler/back/code.js';
import type { Target } from '../../compiler/back/target.js';
import { INSTRUCTION_BYTES, type Mnemonic } from '../code/instructions.js';
import { HEADER } from '../code/listing.js';
import { exportStep, JOB, setWord, toInteger, word } from './common.js';
import { defineStrip, GROUP_BYTES, overGroup, RESULT, STEPS, STOPPED, STRIP, spread, WAITING } from './strips.js';

export const BLOCK = 4096;
/** A strip goes on for as long as its slowest row does, so programs that branch have short ones. */
const BRANCHING_STRIP = 64;

/** What becomes of the results: they are kept, or their distances from a target are summed. */
export const USE = { keep: 0, squared: 1, absolute: 2 } as const;

const NAMES = [
  ...(['headers', 'code', 'constants', 'inputs', 'inputBytes', 'firstTemporary', 'registerBytes', 'strip'] as const),
  ...(['rows', 'blocks', 'firstProgram', 'firstBlock', 'steps', 'use', 'target', 'results', 'reports'] as const),
];
export const COLUMN_JOB = Object.fromEntries(NAMES.map((name, k) => [name, JOB.words + k])) as Record<
  (typeof NAMES)[number],
  number
>;
export const COLUMN_JOB_WORDS = JOB.words + NAMES.length;

/** A unit's report is its sum, then two words: the first row that was stopped, and the opcode that did it, or 0. */
export const REPORT = { row: 2, opcode: 3, words: 4 } as const;

const wholeGroups = (bytes: Expression) => op('and', add(bytes, GROUP_BYTES - 1), -GROUP_BYTES);
const tree = (terms: readonly Expression[]): Expression => (terms.length > 1 ? tree(pairs(terms, add)) : terms[0]);

export function buildColumns(target: Target, set: readonly Mnemonic[]): Unit {
  const code = new Unit();
  const strip = defineStrip(target, code, set);

  const unit = code.define(['i32', 'i32', 'i32']);
  const [job, seat, number] = unit.params;
  const setting = (name: keyof typeof COLUMN_JOB) => word(job, COLUMN_JOB[name]);
  const [program, header, report, first, end, row, length, bytes, offset, base] = unit.integers(10);
  const filling = unit.local('vector');
  const inSeat = (column: number) => at(add(seat, offset), column);
  const fill = (column: number, value: Expression) => {
    const group = overGroup(target, (k, size) => target.store(inSeat(column + k), size, filling));
    return [filling.set(value), countUp(offset, 0, word(seat, STRIP.bytes), GROUP_BYTES, group)];
  };
  /** Runs `vector` on the strip's whole groups of results, then `single` on each that is left. */
  const overResults = (vector: (k: number, size: number) => Code, single: Code) => [
    countUp(offset, 0, op('and', bytes, -GROUP_BYTES), GROUP_BYTES, overGroup(target, vector)),
    countUp(offset, offset, bytes, 8, single),
  ];

  const block = add(number, setting('firstBlock'));
  const branches = word(header, HEADER.branches);
  const describeUnit = [
    program.set(op('divUnsigned', block, setting('blocks'))),
    first.set(mul(sub(block, mul(program, setting('blocks'))), BLOCK)),
    end.set(least(add(first, BLOCK), setting('rows'))),
    header.set(add(setting('headers'), mul(add(program, setting('firstProgram')), 4 * HEADER.words))),
    report.set(add(setting('reports'), mul(number, 4 * REPORT.words))),
    length.set(select(branches, least(setting('strip'), BRANCHING_STRIP), setting('strip'))),
    setWord(report, REPORT.opcode, i32(0)),
    setWord(seat, STRIP.code, add(setting('code'), mul(word(header, HEADER.code), INSTRUCTION_BYTES))),
    setWord(seat, STRIP.last, sub(word(header, HEADER.words + HEADER.code), add(word(header, HEADER.code), 1))),
    setWord(seat, STRIP.constants, add(setting('constants'), mul(word(header, HEADER.constants), 8))),
    (['inputBytes', 'firstTemporary', 'registerBytes'] as const).map((name) =>
      setWord(seat, STRIP[name], setting(name)),
    ),
  ];

  // The rows that only fill out the last group wait at `finish`, so they cannot run away.
  const park = store('f64', inSeat(WAITING), convert('f64', word(seat, STRIP.last)));
  const startRows = [
    fill(WAITING, target.zero),
    fill(STEPS, spread(target, setting('steps'))),
    countUp(offset, bytes, word(seat, STRIP.bytes), 8, park),
  ];
  const waiting = load('f64', inSeat(WAITING));
  const noteStop = when(op('both', op('le', f64(STOPPED), waiting), op('not', word(report, REPORT.opcode))), [
    setWord(report, REPORT.row, add(row, op('ushr', offset, 3))),
    setWord(report, REPORT.opcode, sub(toInteger(waiting), STOPPED)),
  ]);

  const outside = (k = 0) => at(add(base, offset), k);
  const place = sub(add(mul(program, setting('rows')), row), mul(setting('firstBlock'), BLOCK));
  const keep = [
    base.set(add(setting('results'), mul(place, 8))),
    overResults(
      (k, size) => target.store(outside(k), size, target.load(inSeat(RESULT + k), size)),
      store('f64', outside(), load('f64', inSeat(RESULT))),
    ),
  ];
  // There is a sum for each place in a group, and one for the rows after the last, whatever the width of a vector.
  const perVector = target.bits / 64;
  const sums = sequence(GROUP_BYTES / 8 / perVector, () => unit.local('vector'));
  const [gaps, gap, rest] = [unit.local('vector'), unit.local('f64'), unit.local('f64')];
  const apply = (name: 'add' | 'sub' | 'mul' | 'abs', a: Expression, b?: Expression) =>
    target.apply(name, 'f64', a, b) as Expression;
  const sum = (distances: Expression, distance: Expression) => [
    base.set(add(setting('target'), mul(row, 8))),
    overResults(
      (k, size) => [
        gaps.set(apply('sub', target.load(inSeat(RESULT + k), size), target.load(outside(k), size))),
        sums[k / size].set(apply('add', sums[k / size], distances)),
      ],
      [gap.set(sub(load('f64', inSeat(RESULT)), load('f64', outside()))), rest.set(add(rest, distance))],
    ),
  ];
  const total = tree(sums.flatMap((vector) => sequence(perVector, (lane) => target.lane('f64', vector, lane))));
  const uses = (use: number) => op('eq', setting('use'), use);

  unit.body = [
    describeUnit,
    // Without branches nothing writes this column, so it is cleared once.
    setWord(seat, STRIP.bytes, wholeGroups(mul(least(length, sub(end, first)), 8))),
    fill(WAITING, target.zero),
    countUp(row, first, end, length, [
      bytes.set(mul(least(length, sub(end, row)), 8)),
      setWord(seat, STRIP.bytes, wholeGroups(bytes)),
      setWord(seat, STRIP.inputs, add(setting('inputs'), mul(row, 8))),
      when(branches, startRows),
      strip.call(seat),
      when(branches, countUp(offset, 0, bytes, 8, noteStop)),
      when(uses(USE.keep), keep, [
        when(uses(USE.squared), sum(apply('mul', gaps, gaps), mul(gap, gap)), sum(apply('abs', gaps), op('abs', gap))),
        // The sum is NaN whatever the other rows give, and each of them might spend the whole budget.
        when(word(report, REPORT.opcode), end.set(0)),
      ]),
    ]),
    store('f64', at(report), add(total, rest)),
  ];

  const work = code.define(['i32', 'i32', 'i32', 'i32']);
  const [ownJob, ownSeat, next, last] = work.params;
  work.body = countUp(next, next, last, 1, unit.call(ownJob, ownSeat, next));
  exportStep(code, work);
  return code;
}
