import { availableParallelism } from 'node:os';
import { describe, expect, test, vi } from 'vitest';
import { loadModule } from '../../../src/rules/terms/index.js';
import { example } from './support.js';

/** The kinds of report that borrowed threads have sent. A thread that fails is covered for, so results can't tell. */
const reports = vi.hoisted(() => []);
vi.mock('../../../src/runtime/lease.js', async (original) => {
  const { lendThread } = await original();
  const lend = (source, data, { onMessage, onEnd }) =>
    lendThread(source, data, {
      onMessage(report) {
        reports.push(report.end);
        onMessage(report);
      },
      onEnd(error) {
        reports.push(error ? 'failed' : 'ended');
        onEnd(error);
      },
    });
  return { lendThread: lend };
});

const fibonacci = loadModule(example('fibonacci.rec'));
const lists = loadModule(example('sorting.maude'));
const bank = loadModule(example('bank.maude'));
const unary = (value) => `${'s('.repeat(value)}zero${')'.repeat(value)}`;

describe('terms as values', () => {
  test('are built from JavaScript values, and taken apart', () => {
    const sorted = lists.reduce(lists.term('sort', lists.term('_;_', [3, -1, 2n ** 64n])));
    expect([sorted.op, sorted.sort, sorted.args.map(({ value }) => value)]).toEqual([
      '_;_',
      'Sorted',
      [-1n, 3n, 2n ** 64n],
    ]);
    expect(JSON.stringify({ sorted })).toBe('{"sorted":"-1 ; 3 ; 18446744073709551616"}');
    expect(lists.term('_;_').op).toBe('nil');
  });

  test('can be rebuilt from their parts', () => {
    const rebuild = ({ op, args }) => bank.term(op, args.map(rebuild));
    expect(rebuild(bank.terms[0]).equals(bank.terms[0])).toBe(true);
  });

  test('hold strings, floats and truth values', () => {
    const module = loadModule('fmod M is pr CONVERSION . endfm');
    const value = (...parts) => module.reduce(module.term(...parts)).value;
    expect([value('_+_', 'é"', '\n'), value('_+_', 0.5, 1), value('_+_', 1, 2), value('not_', true)]).toEqual([
      'é"\n',
      1.5,
      3n,
      false,
    ]);
  });

  test('are checked', () => {
    expect(() => lists.term('sort', 'text')).toThrow('the arguments fit no declaration of `sort`: List -> List');
    expect(() => lists.term('constructor', 1)).toThrow('SWAPS has no operator `constructor`');
    expect(() => lists.reduce(bank.terms[0])).toThrow('belongs to another module');
    expect(() => lists.reduce('1', { steps: 1 })).toThrow('reduce() has no option `steps`');
    expect(() => lists.rewrite('1', { steps: -1 })).toThrow('must be a whole number');
    expect(() => lists.parse('1 + 2 - 3')).toThrow(/\(1 \+ 2\) - 3\n.*1 \+ \(2 - 3\)/);
    expect(() => loadModule(example('bank.maude'), { name: 'NONE' })).toThrow('there is no module `NONE`');
  });
});

test('a search is lazy, and may be interleaved with other work', () => {
  const counter = loadModule('mod C is pr NAT . sort C . op [_] : Nat -> C . rl [up] : [N:Nat] => [s N:Nat] . endm');
  const found = [];
  for (const { bindings, path } of counter.search('[0]', '[N:Nat]', { suchThat: '3 divides N:Nat', arrow: '=>+' })) {
    found.push([
      bindings.N.value,
      path().map(({ rule }) => rule?.label ?? 'start').length,
      String(counter.rewrite('[0]', { steps: 2 })),
    ]);
    if (found.length === 2) break;
  }
  expect(found).toEqual([
    [3n, 4, '[2]'],
    [6n, 7, '[2]'],
  ]);
});

test("an object keeps its class and the attributes that a rule doesn't name", () => {
  const after = bank.rewrite("credit('a, 5) < 'a : Savings | percent : 2, balance : 1 >");
  expect(String(after)).toBe("< 'a : Savings | balance : 6,percent : 2 >");
  expect(bank.match('< O:Oid : Account | >', after).map(({ O }) => O.value)).toEqual(['a']);
});

test('a trace says which rule fired where', () => {
  const steps = [...fibonacci.trace('s(add(s(zero), fib(zero)))')];
  expect(
    steps.map(({ rule, path, redex, result, term }) => `${rule.line} ${path.join('.')} ${redex} ${result} ${term}`),
  ).toEqual([
    '16 0.1 fib(zero) zero s(add(s(zero),zero))',
    '15 0 add(s(zero),zero) s(add(zero,zero)) s(s(add(zero,zero)))',
    '14 0.0 add(zero,zero) zero s(s(zero))',
  ]);
  const swaps = [...lists.trace('0 ; 2 ; 0 + 1')].map(({ rule, redex, term }) => [
    rule?.label,
    String(redex),
    String(term),
  ]);
  expect(swaps).toEqual([
    [undefined, '0 + 1', '0 ; 2 ; 1'],
    ['swap', '2 ; 1', '0 ; 1 ; 2'],
  ]);
});

describe('concurrent steps', () => {
  test('rewrite a redex and those inside its variables together', () => {
    const terms = [];
    const { parallelism } = fibonacci.reduceConcurrently('add(s(zero), add(s(zero), fib(zero)))', {
      onStep: (term) => terms.push(String(term)),
    });
    expect(terms).toEqual(['s(add(zero,s(add(zero,zero))))', 's(s(zero))']);
    expect(parallelism).toEqual([3, 2]);
  });

  test('halve a balanced tree', () => {
    const tree = (low, size) =>
      size === 1 ? `${low}` : `(${tree(low, size / 2)} - ${tree(low + size / 2, size / 2)})`;
    expect(lists.reduceConcurrently(tree(0, 16)).parallelism).toEqual([8, 4, 2, 1]);
  });

  test('leave an erased subterm alone', () => {
    const module = loadModule(
      'REC-SPEC E SORTS N CONS z : -> N OPNS loop : -> N  drop : N -> N VARS X : N RULES loop -> loop drop(X) -> z END-SPEC',
    );
    expect(module.reduceConcurrently('drop(loop)').parallelism).toEqual([2]);
  });

  test('swap only neighbours that do not overlap', () => {
    const first = lists.rewriteConcurrently('5 ; 4 ; 3 ; 2 ; 1', { steps: 1 });
    expect([String(first.term), first.parallelism]).toEqual(['4 ; 5 ; 2 ; 3 ; 1', [2]]);
    const { term, parallelism } = lists.rewriteConcurrently('5 ; 4 ; 3 ; 2 ; 1');
    expect([String(term), parallelism]).toEqual(['1 ; 2 ; 3 ; 4 ; 5', [2, 2, 2, 2, 2]]);
  });

  test('give each object one message a step', () => {
    const accounts = "< 'a : Account | balance : 0 > < 'b : Account | balance : 0 > < 'c : Account | balance : 9 >";
    const { term, parallelism } = bank.rewriteConcurrently(
      `${accounts} credit('a, 1) credit('a, 1) credit('a, 2) credit('b, 5) debit('c, 1)`,
    );
    expect(parallelism).toEqual([3, 1, 1]);
    expect(String(term).match(/\d+/g)).toEqual(['4', '5', '8']);
  });
});

describe('threads', () => {
  const text = example('fibonacci.rec')
    .replace('OPNS', 'pair : Nat Nat -> Nat\nOPNS spin : Nat Nat -> Nat  forever : Nat -> Nat')
    .replace('EVAL', 'spin(zero, N) -> N  spin(s(M), N) -> spin(M, add(N, zero))  forever(N) -> forever(N)\nEVAL');
  const module = loadModule(text);
  const slow = (size) => `spin(fib(${unary(21)}), fib(${unary(size)}))`;

  test('give the results of one thread, for several terms and for the parts of one', async () => {
    const terms = [slow(19), slow(18), 'zero', slow(17)];
    const wanted = [4181, 2584, 0, 1597].map(unary);
    expect((await module.reduceAll(terms)).map(String)).toEqual(wanted);
    const [whole] = await module.reduceAll([`add(zero, pair(${terms[0]}, s(${terms[1]})))`]);
    expect(String(whole)).toBe(`pair(${wanted[0]},s(${wanted[1]}))`);
  });

  test.skipIf(availableParallelism() < 2)('are really used (needs two cores)', async () => {
    // This thread stays in its first term, which never ends, until another has sent the second.
    const onProgress = () => {
      if (reports.includes('normal') || reports.includes('failed')) throw new Error('enough');
    };
    reports.length = 0;
    await expect(module.reduceAll(['forever(zero)', slow(5)], { maxSteps: Infinity, onProgress })).rejects.toThrow(
      'enough',
    );
    expect(reports[0]).toBe('normal');
  });

  test('report a limit that any of them meets', async () => {
    await expect(module.reduceAll([slow(19), 'forever(zero)'], { maxSteps: 1e8 })).rejects.toThrow(
      /step limit.*\n.*\n.*forever\(N\) -> forever\(N\)/,
    );
  });
});
