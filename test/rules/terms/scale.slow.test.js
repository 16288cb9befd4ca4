import { availableParallelism } from 'node:os';
import { describe, expect, test, vi } from 'vitest';
import { Rope } from '../../../src/rules/terms/core/sequence.js';
import { loadModule } from '../../../src/rules/terms/index.js';
import { node } from '../../kernel/support.js';
import { example } from './support.js';

const ROOT = new URL('../../..', import.meta.url);

/** Runs in a plain Node process on the built package, which is several times as fast as under the test runner. */
const inNode = (body) =>
  node(
    [
      '--input-type=module',
      '-e',
      `import { loadModule } from 'lanewise/rules';\nconsole.log(JSON.stringify(await (${body})(loadModule)));`,
    ],
    { cwd: ROOT },
  ).then(JSON.parse);

describe('a term far deeper than the stack', () => {
  test('is read, reduced, compared and printed in REC, a million deep', async () => {
    const found = await inNode((load) => {
      const deep = `${'s('.repeat(1e6)}z${')'.repeat(1e6)}`;
      const module =
        load(`REC-SPEC Deep SORTS N CONS z : -> N  s : N -> N OPNS copy : N -> N  next : N -> N  same : N -> N VARS X : N
        RULES next(X) -> s(X)  copy(z) -> z  copy(s(X)) -> next(copy(X))  same(X) -> X if copy(X) = X END-SPEC`);
      const start = module.parse(`same(${deep})`);
      const result = module.reduce(start);
      return [String(result) === deep, result.equals(start.args[0]), result.equals(start.args[0].args[0])];
    });
    expect(found).toEqual([true, true, false]);
  });

  // A million takes 20 s, so it is for the long run.
  test('and in Maude, through conditions and a commutative operator', async () => {
    const found = await inNode((load) => {
      const deep = `${'~ '.repeat(process.env.REWRITE_SEEDS ? 1e6 : 1e5)}z`;
      const module = load(`fmod DEEP is pr NAT . sort N . op z : -> N . op ~_ : N -> N . op _&_ : N N -> N [comm] .
        op copy : N -> N . op depth : N -> Nat . vars X Y : N .
        eq copy(z) = z . ceq copy(~ X) = ~ Y if Y := copy(X) . eq X & X = X .
        eq depth(z) = 0 . eq depth(~ X) = 1 + depth(X) . endfm`);
      const term = module.parse(deep);
      const result = module.reduce(module.term('_&_', module.term('copy', term), term));
      return [String(result) === deep, String(module.reduce(module.term('depth', result)))];
    });
    expect(found).toEqual([true, process.env.REWRITE_SEEDS ? '1000000' : '100000']);
  });
});

test('a long list is read, taken apart and printed', async () => {
  const found = await inNode((load) => {
    const text = Array.from({ length: 20_000 }, (_, k) => k).join(' ');
    const module = load('fmod L is pr NAT-LIST . endfm');
    return [String(module.reduce(`reverse(reverse(${text}))`)) === text, String(module.reduce(`size(${text})`))];
  });
  expect(found).toEqual([true, '20000']);
});

test('garbage is reclaimed: a gigabyte of it fits in a few megabytes', () => {
  const module = loadModule(`REC-SPEC Churn SORTS N CONS z : -> N  s : N -> N
    OPNS twice : N -> N  next : N -> N  copy : N -> N  repeat : N N -> N VARS X Y : N
    RULES twice(z) -> z  twice(s(X)) -> s(s(twice(X)))  next(X) -> s(X)  copy(z) -> z  copy(s(X)) -> s(copy(X))
      repeat(z, Y) -> Y  repeat(s(X), Y) -> repeat(X, copy(Y)) END-SPEC`);
  const power = (exponent) => `${'twice('.repeat(exponent)}s(z)${')'.repeat(exponent)}`;
  expect(module.reduce(`repeat(${power(10)}, ${power(17)})`, { maxMemory: 8 }).equals(module.reduce(power(17)))).toBe(
    true,
  );
});

test.each([
  ['rewrite', (module) => module.rewrite('ring(400)')],
  ['frewrite', (module) => module.rewrite('ring(400)', { fair: true })],
  ['a concurrent run', (module) => module.rewriteConcurrently('ring(400)').term],
])('%s looks at only a few objects for each message', (_, rewrite) => {
  const module = loadModule(example('events.maude'));
  const reads = vi.spyOn(Rope.prototype, 'at');
  const result = rewrite(module);
  const count = reads.mock.calls.length;
  reads.mockRestore();
  expect(module.reduce(module.term('served', result)).value).toBe(1200n);
  expect(count).toBeGreaterThan(1200);
  expect(count).toBeLessThan(30 * 1200);
});

test('rewrite conditions nest as deep as a loop in a big-step semantics runs', () => {
  const module =
    loadModule(`mod BIG is pr NAT . sort Run . op sum : Nat Nat -> Run . op done : Nat -> Run . op down : Nat -> Run .
    vars N Total Next Result : Nat .
    rl down(s N) => done(N) .
    rl sum(0, Total) => done(Total) .
    crl sum(N, Total) => done(Result) if down(N) => done(Next) /\\ sum(Next, Total + N) => done(Result) . endm`);
  expect(String(module.rewrite('sum(5000, 0)'))).toBe('done(12502500)');
});

test.each([
  ['WebAssembly', ''],
  ['JavaScript', '[memo]'],
])('patterns and right sides at the limit of their depth compile to %s', (_, attribute) => {
  const nest = (name, depth, base) => `${`${name}(`.repeat(depth)}${base}${')'.repeat(depth)}`;
  const module =
    loadModule(`fmod M is sort N . op z : -> N . ops s id : N -> N . op f : N -> N ${attribute} . op big : -> N .
    var X : N . eq id(X) = X . eq big = ${nest('s', 3000, 'z')} . eq f(${nest('s', 398, 'X')}) = ${nest('id', 399, 'X')} . endfm`);
  expect(String(module.reduce('f(big)'))).toBe(nest('s', 2602, 'z'));
});

test.each([false, true])('in a crowd, messages that must wait are not tried at every step (fair: %s)', (fair) => {
  const module =
    loadModule(`omod CROWD is pr NAT . op o : Nat -> Oid . class C | n : Nat . msg pay : Nat Oid Oid -> Msg .
    op crowd : Nat -> Configuration . op isDue : Nat -> Bool . vars O P : Oid . vars K M N : Nat .
    eq isDue(K) = K > 0 . eq crowd(0) = none .
    eq crowd(s K) = < o(K) : C | n : 0 > pay(0, o(K), o(s K rem 1000)) pay(1, o(K), o(s K rem 1000)) crowd(K) .
    crl pay(K, O, P) < O : C | > < P : C | n : N > => < O : C | > < P : C | n : N + K > if isDue(K) . endom`);
  const start = module.reduce('crowd(1000)');
  const paid = (options) =>
    String(module.rewrite(start, { fair, maxSteps: 10_000, ...options })).match(/n : 1/g).length;
  expect(paid()).toBe(1000);
  if (!fair) expect(paid({ steps: 7 })).toBe(7);
});

test('the WebAssembly engine runs, and its heap grows, where there is no shared memory', async () => {
  const found = await inNode((load) => {
    const { Memory } = WebAssembly;
    WebAssembly.Memory = new Proxy(Memory, {
      construct(_, [options]) {
        if (options.shared) throw new TypeError('no shared memory here');
        return new Memory(options);
      },
    });
    const module = load(`REC-SPEC Big SORTS N CONS z : -> N  s : N -> N OPNS twice : N -> N  half : N -> N VARS X : N
      RULES twice(z) -> z  twice(s(X)) -> s(s(twice(X)))  half(z) -> z  half(s(s(X))) -> s(half(X)) END-SPEC`);
    return String(module.reduce(`${'half('.repeat(19)}${'twice('.repeat(20)}s(z)${')'.repeat(39)}`));
  });
  expect(found).toBe('s(s(z))');
});

test('a set and a map are searched, and not scanned', () => {
  const module = loadModule(`fmod FILL is pr SET{Nat} + MAP{Nat, Nat} * (op empty to none, op _,_ to _;_) .
    op fill : Nat Set{Nat} Map{Nat,Nat} -> Nat . vars K N : Nat . var S : Set{Nat} . var M : Map{Nat,Nat} .
    eq fill(0, S, M) = | delete(7, S) | + M[7919] .
    ceq fill(s N, S, M) = fill(N, insert(K, insert(K, S)), insert(K, if K in S then 0 else N fi, M)) if K := N * 7919 . endfm`);
  const [small, large] = [1000, 8000].map((size) => {
    const reads = vi.spyOn(Rope.prototype, 'at');
    expect(module.reduce(`fill(${size}, empty, none)`).value).toBe(BigInt(size + 1));
    const { length } = reads.mock.calls;
    reads.mockRestore();
    return length / size;
  });
  expect(small).toBeGreaterThan(1);
  expect(large).toBeLessThan(1.5 * small);
});

test.skipIf(availableParallelism() < 2)('helpers change nothing that a search finds (needs two cores)', async () => {
  const [shared, alone] = await inNode((load) => {
    const module = load(`fmod BAG{X :: TRIV} is sort Bag{X} . subsort X$Elt < Bag{X} .
        op __ : Bag{X} Bag{X} -> Bag{X} [assoc comm] . endfm
      mod GROW is pr BAG{Int} + QID . sorts S T . op box : Bag{Int} String T -> S . op z : -> T . op up : T -> T [iter] .
        vars I J : Int . var B : Bag{Int} . var W : String . var T : T .
        rl box(I B, W, T) => box((I + 1) B, W, T) .
        crl box(I J B, W, T) => box((I * -3000000000) J B, W + "é", T) if I > J /\\ length(W) < 4 .
        rl box(B, W, T) => box(B, W, up^100(T)) . endm`);
    // The searcher waits only on a job that a helper has claimed.
    let claimed = 0;
    const { wait } = Atomics;
    Atomics.wait = (...args) => ++claimed && wait(...args);
    const search = (threads, isEnough) => {
      const found = [];
      const options = { threads, suchThat: '7 divides I' };
      for (const { state, term, path } of module.search('box(0 0 1 2, "", z)', 'box(I I B, W, T)', options)) {
        found.push(`${state} ${term}`);
        if (isEnough(found))
          return [found.length, found.join().length, found.slice(-50), path().map((step) => step.state)];
      }
    };
    const first = search(2, () => claimed > 100);
    return [first, search(1, ({ length }) => length === first[0])];
  });
  expect(shared[0]).toBeGreaterThan(50);
  expect(shared).toEqual(alone);
});

test.skipIf(availableParallelism() < 2)(
  'helpers change nothing that a model check finds (needs two cores)',
  async () => {
    const [shared, alone] = await inNode((load) => {
      const module = load(`mod CLIMB is inc MODEL-CHECKER . sort Dials . subsort Dials < State . op far : -> Prop .
      op dial : Nat Nat -> Dials . op __ : Dials Dials -> Dials [assoc comm] . op wear : Nat -> Nat . vars I N : Nat .
      eq wear(0) = 0 . eq wear(s N) = wear(N) .
      crl dial(I, N) => dial(I, s N) if N < 12 .
      crl dial(I, N) dial(s I, N) => dial(I, wear(N)) dial(s I, N) if N < 9 .
      eq dial(0, 1) dial(1, 1) dial(2, 0) dial(3, 1) dial(4, 11) |= far = true . endm`);
      // The checker sees this status only in a job that a helper has finished.
      let finished = 0;
      const { load: read } = Atomics;
      Atomics.load = (words, index) => {
        const word = read(words, index);
        if (index > 1 && word === 3) finished++;
        return word;
      };
      // Helpers are taken on after a while.
      let calls = 0;
      const now = performance.now.bind(performance);
      performance.now = () => now() + (calls++ > 50 ? 6000 : 0);
      const check = (threads) => {
        const start = 'dial(0, 0) dial(1, 0) dial(2, 0) dial(3, 0) dial(4, 0)';
        const { states, counterexample } = module.modelCheck(start, '[] ~ far', { threads });
        return { states, run: counterexample.prefix.map(({ term }) => String(term)) };
      };
      return [{ ...check(2), finished }, check(1)];
    });
    expect(shared.finished).toBeGreaterThan(10);
    expect(shared).toMatchObject(alone);
  },
);
