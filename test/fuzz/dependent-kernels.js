// Writes random kernels whose iterations may depend on each other.
//
// `a` and `b` are written, and may overlap. `t` is a short scratch array. `c` and `keys` are only read. In the text,
// `a[<E>]` marks an index, so that an oracle can watch it.
import { Random } from './random.js';

const INTEGERS = [Int32Array, Int32Array, Uint32Array, Int16Array, Uint8Array];
const FLOATS = [Float64Array, Float64Array, Float32Array];
export const SCRATCH = 6;

class Writer {
  constructor(random, is2d, isLarge) {
    // Work is what makes a large call run in stages.
    this.heaviness = isLarge ? 6 : 0.2;
    this.random = random;
    this.is2d = is2d;
    this.counters = [];
    this.names = 0;
    // Indices are mostly near one another, which is where a proof is hard.
    this.base = this.place();
  }

  small() {
    return this.random.pick([0, 1, 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 32, 'p', 'q']);
  }

  place() {
    const { random } = this;
    const pick = (...choices) => random.pick(choices);
    const [s, u] = [this.small(), pick(2, 3, 4, 8, 16, 'p', 'w')];
    if (this.is2d && random.chance(0.7))
      return pick(
        'y * w + x',
        'y * w + x',
        `(y * w + x) * ${u}`,
        'x * w + y',
        `y * ${u} + x`,
        `(y >> 1) * w + x`,
        'x',
        'y',
        `((y + 1) % ${u}) * w + x`,
        'Math.max(y - 1, 0) * w + x',
        'y * w + 2 * x + (y & 1)',
        '(y << 5) | (x & 31)',
      );
    return random.choose(
      [6, () => pick('i', 'i', `i * ${u}`, `${u} * i + ${s}`, 'n - i', `n - ${u} * i`, 'i << 1', `Math.imul(i, ${u})`)],
      [
        3,
        () =>
          pick(`i % ${u}`, `(i + ${s}) % n`, `Math.floor(i / ${u})`, `(i / ${u}) | 0`, 'i >> 1', 'i & 1023', 'i & -4'),
      ],
      [
        2,
        () =>
          pick(
            `i ^ ${pick(1, 4, 6, 16)}`,
            'i | 2',
            `Math.min(i, n - ${s})`,
            `Math.abs(i - ${s})`,
            `(i < q ? i : i + ${s})`,
          ),
      ],
      [
        2,
        () =>
          pick('(i % w) * p + Math.floor(i / w)', '((i & -8) << 1) + (i & 7)', '2 * i - (i & (p - 1))', '(i - q) % 5'),
      ],
      [
        1,
        () =>
          pick(
            '(i * i) % 1021',
            'Math.imul(i, 2654435761) >>> 20',
            'Math.floor(i * 0.7)',
            '(i * 7919) % n',
            '(i << 28) >> 28',
          ),
      ],
      [
        4,
        () => pick('keys[i]', 'keys[i]', `keys[i] * ${u}`, 'i * 4 + (c[i] & 3)', 'i * p + (c[i] & 3)', 'keys[keys[i]]'),
      ],
    );
  }

  index() {
    const { random, counters } = this;
    const parts = [`(${random.chance(0.8) ? this.base : this.place()})`];
    if (random.chance(0.4)) parts.push(`${random.pick('+-')} ${this.is2d && random.chance(0.4) ? 'w' : this.small()}`);
    for (const counter of counters)
      if (random.chance(0.7)) parts.push(`+ ${counter}${random.pick(['', '', ' * n', ' * w', ' * 2'])}`);
    return parts.join(' ');
  }

  element() {
    return `${this.random.pick('aab')}[<${this.index()}>]`;
  }

  cell() {
    const { random, counters } = this;
    const index = random.choose(
      [8, () => random.int(0, 2)],
      [counters.length, () => `${random.pick(counters)} & 3`],
      [1, () => 'c[i] & 1'],
    );
    return `t[${index}]`;
  }

  value(locals, depth = 0) {
    const { random } = this;
    const inner = () => this.value(locals, depth + 1);
    return random.choose(
      [3, () => random.pick(['i', 'c[i]', '1', 'p', ...this.counters])],
      [3, () => this.element()],
      [locals.length && 3, () => random.pick(locals)],
      [this.hasScratch && 3, () => this.cell()],
      [depth < 2 && 4, () => `(${inner()} ${random.pick('++-^')} ${inner()})`],
      [depth < 2 && this.heaviness, () => `heavy(${inner()})`],
    );
  }

  test(locals) {
    const { random } = this;
    const place = random.pick(this.is2d ? ['x', 'y', 'x + y', ...this.counters] : ['i', 'i', ...this.counters]);
    const bound = () => random.pick(['p', 'q', 'w', 'w - 1', 'n - q', 'n / 2', this.small()]);
    return random.choose(
      [4, () => `${place} ${random.pick(['<', '<=', '>', '>=', '===', '!=='])} ${bound()}`],
      [2, () => `${place} >= ${bound()} && ${place} < ${bound()} + ${this.small()}`],
      [2, () => `(${place}) ${random.pick(['% 2', '% 3', '& 1', '& 8', '% p'])} ${random.pick(['', '* 1 === 0'])}`],
      [2, () => `${this.value(locals, 1)} > ${random.int(0, 200)}`],
      [1, () => `(${this.test(locals)}) ${random.pick(['||', '&&'])} !(${this.test(locals)})`],
    );
  }

  loop(locals, depth) {
    const { random } = this;
    const j = `j${this.names++}`;
    const head = random.pick([
      `${j} = 0; ${j} < ${random.pick([2, 3, 4, 'p'])}; ${j}++`,
      `${j} = 3; ${j} >= 0; ${j}--`,
      `${j} = 0; ${j} < (i & 3); ${j}++`,
      `${j} = 0; ${j} <= c[i] % 3; ${j}++`,
      `${j} = 1; ${j} < 9; ${j} *= 2`,
      `${j} = i & 1; ${j} < 2 * p; ${j} += p`,
    ]);
    this.counters.push(j);
    const body = this.block(locals, depth + 1);
    this.counters.pop();
    return `for (let ${head}) ${body}`;
  }

  statement(locals, depth) {
    const { random } = this;
    const block = () => this.block(locals, depth + 1);
    return random.choose(
      [6, () => `${this.element()} ${random.pick(['=', '=', '+='])} ${this.value(locals)};`],
      [this.hasScratch && 1, () => `${this.cell()} ${random.pick(['=', '+='])} ${this.value(locals)};`],
      [2, () => `const v${this.names} = ${this.value(locals)};${locals.push(`v${this.names++}`) && ''}`],
      [depth < 2 && 3, () => `if (${this.test(locals)}) ${block()}${random.chance(0.3) ? ` else ${block()}` : ''}`],
      [depth < 2 && 1.5, () => this.loop(locals, depth)],
      [
        1,
        () =>
          `if (${this.test(locals)}) ${this.counters.length > 0 ? random.pick(['break', 'continue']) : 'return 2'};`,
      ],
    );
  }

  block(outer, depth, first = '') {
    const locals = [...outer];
    return `{ ${first}${this.random.several(1, this.random.pick(depth ? [1, 2] : [1, 2, 3]), () => this.statement(locals, depth)).join(' ')} }`;
  }

  scratchSetup() {
    const { random } = this;
    if (!random.chance(0.25)) return '';
    const setup = random.choose(
      [
        3,
        () =>
          random
            .shuffled([0, 1, 2, 3])
            .slice(random.int(0, 1))
            .map((k) => `t[${k}] = ${this.value([], 1)};`)
            .join(' '),
      ],
      [
        2,
        () =>
          `for (let k = 0; k < ${random.pick([4, 4, 2, 't.length', '(p & 3)'])}; k++) t[k] = k * ${this.value([], 1)};`,
      ],
    );
    this.hasScratch = true;
    return `${setup} `;
  }

  kernel() {
    const { random, is2d } = this;
    // A test of data keeps a conflict from being certain, and so from being refused.
    const guard = random.chance(0.6) ? `if (c[i] < ${random.pick([256, 250, 128, 2])}) ` : '';
    const body = this.block([], 0, this.scratchSetup());
    return `(${is2d ? 'x, y' : 'i'}, a, b, t, c, keys, n, w, p, q, o) => {
  const heavy = (v) => { let h = v; for (let r = 0; r < 3; r++) h = Math.floor(Math.sqrt(Math.abs(h) + r) * 7); return h; };
  ${is2d ? 'const i = (y * 37 + x) % n;' : ''}
  ${guard}${body}
  return ${random.pick(['i', 'c[i]'])};
}`;
  }
}

function callFor(random, is2d, isLarge) {
  const side = () => (isLarge ? random.int(60, 150) : random.pick([1, 2, 7, 16, 17, 20, 24, 31, 33, 40]));
  const size = is2d
    ? [side(), side()]
    : [isLarge ? random.pick([3000, 6000, 17_000, 33_000]) + random.int(0, 999) : side() + random.pick([0, 0, 100]), 1];
  const w = is2d ? Math.max(1, size[0] + random.pick([0, 0, 0, -1, 1, 8])) : random.int(1, 40);
  const p = random.pick([1, 2, 3, 4, 5, 6, 7, 8, 16, 19]);
  const keys = random.pick(['permutation', 'permutation', 'nearly', 'random', 'few']);
  return { size, n: size[0] * size[1], w, p, q: random.int(0, 40), keys, seed: random.uint32() };
}

/** With `tiny`, every call is small enough to list all that it touches. */
export function generateDependent(seed, tiny = false) {
  const random = new Random(seed);
  const is2d = random.chance(0.35);
  const isLarge = !tiny && random.chance(0.15);
  const marked = new Writer(random, is2d, isLarge).kernel();
  const type = random.pick([...INTEGERS, ...FLOATS]);
  // Floats are never read as integers: the bits of a NaN are not fixed.
  const overlap = random.chance(0.2) && {
    type: INTEGERS.includes(type) && random.chance(0.4) ? random.pick(INTEGERS) : type,
    shift: random.pick([0, 0, 1, 2, 8, 16, 100]),
  };
  return {
    seed,
    marked,
    text: marked.replace(/\[</g, '[o + ').replace(/>\]/g, ']'),
    is2d,
    type,
    overlap,
    isShared: random.chance(0.6),
    method: random.pick(['run', 'run', 'run', 'map']),
    options: { threads: isLarge ? 2 : random.pick([1, 2]) },
    calls: random.several(2, 3, (k) => callFor(random, is2d, isLarge && k === 1)),
  };
}
