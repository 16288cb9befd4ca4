/**
 * The interpreter whose lanes are rows of one program. A unit of work is one program on one block of rows. Units are
 * numbered in the order of the result matrix, from the job's first.
 */

import { type Code, f64, i32, laneOp, memory, op, when } from '../../compiler/back/wasm/code.js';
import { Module } from '../../compiler/back/wasm/module.js';
import { theHeap } from '../../runtime/heap.js';
import { INSTRUCTION_BYTES, type Mnemonic } from '../code/instructions.js';
import { HEADER } from '../code/listing.js';
import {
  add,
  below,
  countUp,
  exportStep,
  integers,
  JOB,
  least,
  multiply,
  setWord,
  subtract,
  times,
  word,
} from './common.js';
import { defineStrip, GROUP_BYTES, RESULT, STEPS, STOPPED, STRIP, spread, toInteger, WAITING } from './strips.js';
import { importEngine, pairOf } from './vectors.js';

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

export function buildColumns(set: readonly Mnemonic[]): Uint8Array<ArrayBuffer> {
  const module = new Module();
  const engine = importEngine(module);
  const strip = defineStrip(module, engine, set);

  const unit = module.define(['i32', 'i32', 'i32']);
  const [job, seat, number] = unit.params.map((param) => param.get);
  const setting = (name: keyof typeof COLUMN_JOB) => word(job, COLUMN_JOB[name]);
  const [program, header, report, first, end, row, length, bytes, at, base] = integers(unit, 10);
  const [sums, gap, filling] = [unit.local('v128'), unit.local('v128'), unit.local('v128')];
  const inSeat = add(seat, at.get);
  const overRows = (by: number, to: Code, body: Code) => countUp(at, i32(0), to, i32(by), body);
  const fill = (column: number, value: Code) => [
    filling.set(value),
    overRows(
      GROUP_BYTES,
      word(seat, STRIP.bytes),
      [0, 16, 32, 48].map((offset) => memory('v128.store', column + offset, inSeat, filling.get)),
    ),
  ];
  /** Runs `pair` on the strip's results two at a time, then `single` on an odd one. */
  const overResults = (pair: Code, single: Code) => [
    overRows(16, op('i32.and', bytes.get, i32(-16)), pair),
    when(below(at.get, bytes.get), single),
  ];

  const block = add(number, setting('firstBlock'));
  const branches = word(header.get, HEADER.branches);
  const describeUnit = [
    program.set(op('i32.div_u', block, setting('blocks'))),
    first.set(times(op('i32.rem_u', block, setting('blocks')), BLOCK)),
    end.set(least(add(first.get, i32(BLOCK)), setting('rows'))),
    header.set(add(setting('headers'), times(add(program.get, setting('firstProgram')), 4 * HEADER.words))),
    report.set(add(setting('reports'), times(number, 4 * REPORT.words))),
    length.set(op('select', least(i32(BRANCHING_STRIP), setting('strip')), setting('strip'), branches)),
    setWord(report.get, REPORT.opcode, i32(0)),
    setWord(seat, STRIP.code, add(setting('code'), times(word(header.get, HEADER.code), INSTRUCTION_BYTES))),
    setWord(
      seat,
      STRIP.last,
      subtract(word(header.get, HEADER.words + HEADER.code), add(word(header.get, HEADER.code), i32(1))),
    ),
    setWord(seat, STRIP.constants, add(setting('constants'), times(word(header.get, HEADER.constants), 8))),
    (['inputBytes', 'firstTemporary', 'registerBytes'] as const).map((name) =>
      setWord(seat, STRIP[name], setting(name)),
    ),
  ];

  // The rows that only fill out the last group wait at `finish`, so they cannot run away.
  const startRows = [
    fill(WAITING, pairOf(0)),
    fill(STEPS, spread(setting('steps'))),
    countUp(
      at,
      bytes.get,
      word(seat, STRIP.bytes),
      i32(8),
      memory('f64.store', WAITING, inSeat, op('f64.convert_i32_s', word(seat, STRIP.last))),
    ),
  ];
  const waiting = memory('f64.load', WAITING, inSeat);
  const findStop = overRows(
    8,
    bytes.get,
    when(op('i32.and', op('f64.ge', waiting, f64(STOPPED)), op('i32.eqz', word(report.get, REPORT.opcode))), [
      setWord(report.get, REPORT.row, add(row.get, op('i32.shr_u', at.get, i32(3)))),
      setWord(report.get, REPORT.opcode, subtract(toInteger(waiting), i32(STOPPED))),
    ]),
  );

  const outside = add(base.get, at.get);
  const place = subtract(add(multiply(program.get, setting('rows')), row.get), times(setting('firstBlock'), BLOCK));
  const keep = [
    base.set(add(setting('results'), times(place, 8))),
    overResults(
      memory('v128.store', 0, outside, memory('v128.load', RESULT, inSeat)),
      memory('f64.store', 0, outside, memory('f64.load', RESULT, inSeat)),
    ),
  ];
  const sum = (distance: Code) => {
    const addWith = (load: string) => [
      gap.set(op('f64x2.sub', memory(load, RESULT, inSeat), memory(load, 0, outside))),
      sums.set(op('f64x2.add', sums.get, distance)),
    ];
    return [
      base.set(add(setting('target'), times(row.get, 8))),
      overResults(addWith('v128.load'), addWith('v128.load64_zero')),
    ];
  };
  const uses = (use: number) => op('i32.eq', setting('use'), i32(use));

  unit.body = [
    describeUnit,
    // Without branches nothing writes this column, so it is cleared once.
    setWord(seat, STRIP.bytes, wholeGroups(times(least(length.get, subtract(end.get, first.get)), 8))),
    fill(WAITING, pairOf(0)),
    countUp(row, first.get, end.get, length.get, [
      bytes.set(times(least(length.get, subtract(end.get, row.get)), 8)),
      setWord(seat, STRIP.bytes, wholeGroups(bytes.get)),
      setWord(seat, STRIP.inputs, add(setting('inputs'), times(row.get, 8))),
      when(branches, startRows),
      strip.call(seat),
      when(branches, findStop),
      when(uses(USE.keep), keep, [
        when(uses(USE.squared), sum(op('f64x2.mul', gap.get, gap.get)), sum(op('f64x2.abs', gap.get))),
        // The sum is NaN whatever the other rows give, and each of them might spend the whole budget.
        when(word(report.get, REPORT.opcode), end.set(i32(0))),
      ]),
    ]),
    memory('f64.store', 0, report.get, op('f64.add', ...[0, 1].map((k) => laneOp('f64x2.extract_lane', k, sums.get)))),
  ];

  const work = module.define(['i32', 'i32', 'i32', 'i32']);
  const [ownJob, ownSeat, next, last] = work.params;
  work.body = countUp(next, next.get, last.get, i32(1), unit.call(ownJob.get, ownSeat.get, next.get));
  exportStep(module, work);
  return module.encode(theHeap().isShared);
}

const wholeGroups = (bytes: Code) => op('i32.and', add(bytes, i32(GROUP_BYTES - 1)), i32(-GROUP_BYTES));
