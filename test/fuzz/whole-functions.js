// Writes random whole functions: loops in sequence and in nests, with the variables and the idioms that people use.
//
// `a`, `b` and `f` are read and written, and `c` is only read. Each has `n * m + SLACK` elements. `h` has 16.
import { Random } from './random.js';

export const SLACK = 40;
const INTEGERS = [Int32Array, Int32Array, Int16Array, Uint8Array, Uint32Array];
const ACCUMULATORS = { s: '0', u: '1', z: '0', best: 'Infinity', top: '-Infinity', at: '-1', count: '0', last: '0' };

class Writer {
  constructor(random) {
    this.random = random;
    /** The loops around, each with its counter and how far that can go. */
    this.loops = [];
    this.names = 0;
    this.arrays = ['a', 'b', 'f'];
    // Most wild nests must stay in order. Tame ones are nearer to what people write, and can be rearranged.
    this.isTame = random.chance(0.6);
  }

  pick(...choices) {
    return this.random.pick(choices);
  }

  index() {
    const { random, loops } = this;
    const flat = loops.find(({ size }) => size === 'n * m');
    const [rows, columns] = ['n', 'm'].map((size) =>
      loops.filter((loop) => loop.size === size).map(({ name }) => name),
    );
    const [i, j] = [rows, columns].map((names) => (names.length > 0 ? random.pick(names) : undefined));
    const base = random.choose(
      [flat && 12, () => flat.name],
      [
        flat && 1,
        () =>
          this.pick(
            `n * m - ${flat.name}`,
            `${flat.name} >> 1`,
            `(${flat.name} + 5) % (n * m)`,
            `c[${flat.name}] & 31`,
          ),
      ],
      [i && j && 10, () => `${i} * m + ${j}`],
      [i && j && 2, () => `${j} * n + ${i}`],
      [i && 2, () => i],
      [j && 3, () => j],
      [loops.some(({ hasCursor }) => hasCursor) && 8, () => 'p'],
      [i || j || flat ? 0.1 : 1, () => random.int(0, 5)],
    );
    return random.chance(this.isTame ? 0.05 : 0.15) ? `(${base}) + ${this.pick(1, 1, 2, 8, 20)}` : base;
  }

  element() {
    return `${this.random.pick(this.arrays)}[${this.index()}]`;
  }

  value(locals, depth = 0) {
    const { random } = this;
    const inner = () => this.value(locals, depth + 1);
    return random.choose(
      [2, () => random.pick(['1', '0.5', 'k', ...this.loops.map(({ name }) => name)])],
      [4, () => `c[${this.index()}]`],
      [this.isTame ? 0.3 : 2, () => this.element()],
      [locals.length && 3, () => random.pick(locals)],
      [this.isTame ? 0 : 0.3, () => random.pick(Object.keys(ACCUMULATORS))],
      [depth < 2 && 4, () => `(${inner()} ${random.pick('++-*&')} ${inner()})`],
      [depth < 2 && 0.8, () => `Math.${this.pick('min', 'max')}(${inner()} + ${this.pick(1, 2 ** 31)}, ${inner()})`],
      [depth < 2 && 0.3, () => `(${inner()} ${this.pick('%', '/')} ${this.pick(7, '(k + 1)', '(m / 2)')})`],
      [depth < 2 && 0.6, () => `Math.sqrt(Math.sqrt(Math.abs(${inner()}) + 1) / 3)`],
    );
  }

  test(locals) {
    const { random } = this;
    const counter = random.pick(this.loops)?.name ?? 'k';
    return random.choose(
      [4, () => `${this.value(locals, 1)} ${this.pick('>', '<', '===')} ${random.int(0, 255)}`],
      [1, () => `${counter} ${this.pick('% 3 === 0', '> 2', '< k', '!== 7')}`],
    );
  }

  idiom(locals) {
    const { random } = this;
    const value = () => this.value(locals, 1);
    const counter = this.loops.at(-1)?.name ?? 0;
    const winner = (test, update) => `{ const w = ${value()}; if (${test}) { ${update} } }`;
    return random.choose(
      [3, () => `s ${this.pick('+=', '+=', '-=')} ${value()};`],
      [
        1,
        () =>
          this.pick(
            `z = (z + ${value()}) | 0;`,
            `z ^= ${value()};`,
            `z = (z + c[${this.index()}]) >>> 0;`,
            `u &= ${value()} | 1;`,
          ),
      ],
      [1, () => `if (${this.test(locals)}) count++;`],
      [1, () => this.pick(`best = Math.min(best, ${value()});`, `top = Math.max(top, ${value()});`)],
      [
        2,
        () =>
          winner(
            this.pick('w < best', 'w < best', 'w <= best', `w < best && ${this.test(locals)}`),
            `best = w; ${this.pick(`at = ${counter};`, '', 'count++;')}`,
          ),
      ],
      [1, () => winner('w > top', `top = w; at = ${value()};`)],
      [0.3, () => `{ const w = ${value()}; if (w < best) best = w; else if (w > top) top = w; }`],
      [2, () => `h[${value()} & 15] ${this.pick('+= 1', '-= 2', `+= c[${this.index()}]`, '+= 0.1')};`],
      [
        1,
        () =>
          `if (${this.test(locals)}) ${this.pick(`list.push(${value()});`, `kept[filled++ % kept.length] = ${value()};`, `{ if (filled < n * m) kept[filled++] = ${value()}; }`)}`,
      ],
      [this.loops.length === 1 && 1, () => `if (${this.test(locals)}) kept[filled++] = ${value()};`],
      [
        1.5,
        () =>
          this.pick(
            `z = (z * 31 + c[${this.index()}]) % ${this.pick(65521, 1e9 + 7, '(k + 250)')};`,
            `u = (u + c[${this.index()}]) % 251; z = (z + u) % 251;`,
            `top = Math.max(top, ${this.element()} + ${this.element()});`,
            `count += c[${this.index()}]; ${this.element()} = count;`,
          ),
      ],
      [0.3, () => `list.push(${value()});`],
      [0.5, () => `last = ${value()};`],
    );
  }

  loop(outer) {
    const { random, loops } = this;
    const name = `i${this.names++}`;
    const used = loops.map(({ size }) => size);
    const size = random.choose(
      [!used.some((one) => /[nm]/.test(one)) && 3, () => 'n * m'],
      [!used.includes('n * m') && used.length < 3 && (used.includes('n') ? 0.5 : 3), () => 'n'],
      [!used.includes('n * m') && (used.includes('m') ? 0.5 : 3), () => 'm'],
      [this.isTame ? 0.3 : 1, () => 'k'],
    );
    const above = loops.findLast((loop) => loop.size === size)?.name ?? loops.at(-1)?.name ?? 1;
    const head = random.choose(
      [8, () => `let ${name} = ${this.pick(0, 0, 0, 1)}; ${name} < ${size}; ${name}++`],
      [2, () => `let ${name} = ${size} - 1; ${name} >= 0; ${name}--`],
      [
        1,
        () =>
          this.pick(
            `let ${name} = 0; ${name} + ${this.pick(1, 0.5)} <= ${size}; ${name} += 2`,
            `let ${name} = 0; ${name} + 0.5 < ${size}; ${name}++`,
            `let ${name} = ${size}; ${name}--; `,
            `let ${name} = 0; ${name} < (${size}) / 2; ${name}++`,
            `let ${name} = 0; ${name} !== ${size}; ++${name}`,
          ),
      ],
      [
        1.5,
        () =>
          this.pick(
            `let ${name} = ${above}; ${name} < ${size}; ${name}++`,
            `let ${name} = 0; ${name} < Math.min(${above}, ${size}); ${name}++`,
          ),
      ],
      [0.3, () => `let ${name} = 1; ${name} < ${size}; ${name} *= 2`],
    );
    const hasCursor = size === 'm' && used.join() === 'n' && random.chance(0.25);
    loops.push({ name, size, hasCursor });
    const locals = [...outer];
    const wantsInner = loops.length < 3 && size !== 'n * m' && random.chance(loops.length === 1 ? 0.85 : 0.25);
    const body = random.several(wantsInner ? 0 : 1, wantsInner ? this.pick(0, 0, 2) : 2, () => this.statement(locals));
    if (wantsInner)
      body.push(
        this.nested(locals),
        ...random.several(0, this.pick(0, 0, 1), () => this.pick(this.statement, this.nested).call(this, locals)),
      );
    if (hasCursor) body.push('p++;');
    if (size === 'k' && loops.length === 1 && this.arrays.includes('now') && random.chance(0.7))
      body.push('[now, next] = [next, now];');
    loops.pop();
    return `for (${head}) { ${body.join(' ')} }`;
  }

  /** An inner loop, perhaps with a total of its own. */
  nested(locals) {
    const { random } = this;
    if (random.chance(0.75)) return this.loop(locals);
    const total = `t${this.names++}`;
    const inner = this.loop(locals).replace(/ }$/, ` ${total} += ${this.value(locals, 1)}; }`);
    locals.push(total);
    return `let ${total} = 0; ${inner}`;
  }

  /** A nest as linear algebra, stencils and dynamic programs have them, with its loops in any order. */
  textbook() {
    const { random } = this;
    const names = random.shuffled(random.chance(0.6) ? ['i', 'j', 'l'] : ['i', 'j']);
    const sizes = { i: 'n', j: 'm', l: 'Math.min(n, m, 9 * k + 3)' };
    const heads = names.map((name, depth) => {
      const outer = depth > 0 && random.chance(0.2) ? random.pick(names.slice(0, depth)) : undefined;
      const from = outer && random.chance(0.5) ? `${outer} + ${this.pick(0, 1)}` : 1;
      const to = outer && from === 1 ? `Math.min(${outer}, ${sizes[name]})` : sizes[name];
      return random.chance(0.15)
        ? `for (let ${name} = ${to} - 1; ${name} >= ${from}; ${name}--)`
        : `for (let ${name} = ${from}; ${name} < ${to}; ${name}++)`;
    });
    const index = (known) => {
      const near = (name) => (random.chance(0.15) ? `(${name} ${this.pick('- 1', '- 1', '+ 1')})` : name);
      const [row, column] = ['il', 'jl'].map((some) => random.shuffled(known.filter((name) => some.includes(name)))[0]);
      if (!row || !column || random.chance(0.2)) return near(random.pick(known));
      return random.chance(0.8) ? `${near(row)} * m + ${near(column)}` : `${near(column)} * n + ${near(row)}`;
    };
    const update = (known) => {
      const written = random.pick(this.arrays);
      const read = () => `${random.chance(0.15) ? written : this.pick('c', 'c', ...this.arrays)}[${index(known)}]`;
      const [to, term] = [`${written}[${index(known)}]`, `${read()} ${random.pick('**+-')} ${read()}`];
      return random.choose(
        [6, () => `${to} ${this.pick('+=', '+=', '-=', '=')} ${term};`],
        [1, () => `${to} = Math.min(${to}, ${term});`],
        [1, () => `{ const w = ${term}; if (w > ${to}) ${to} = w; }`],
        [1, () => `h[c[${index(known)}] & 15]${this.pick('++', ' += 3', ` += c[${index(known)}]`)};`],
        [1, () => `s += c[${index(known)}] * c[${index(known)}];`],
      );
    };
    const nest = (depth) => {
      const known = names.slice(0, depth + 1);
      const beside = () => (random.chance(0.2) ? update(known) : '');
      if (depth === names.length - 1) return `${heads[depth]} { ${update(known)} ${beside()} }`;
      const terms = names.slice(0, depth + 2);
      const dot = `let t = 0; ${heads[depth + 1]} t += ${random.pick(this.arrays)}[${index(terms)}] * c[${index(terms)}];
        ${random.pick(this.arrays)}[${index(known)}] = t;`;
      const inner = random.chance(0.25) ? dot : nest(depth + 1);
      return `${heads[depth]} { ${beside()} ${inner} ${random.chance(0.15) ? nest(depth + 1) : beside()} }`;
    };
    return nest(0);
  }

  /** A loop that must keep its order, around short ones whose accesses lie at distances that only the data gives. */
  stepped() {
    const { random } = this;
    const inner = () => {
      const row = this.pick('', '', 't * m + ', '(n - 1 - t) * m + ');
      const distance = () => this.pick('d', 'd', 'k', 't', 1, 15, 16, 17, '(c[t] & 31)', 'm');
      const moving = random.chance(0.8) ? 'j' : this.pick('2 * j', 'm - j', 'q', '(j + d) % m', 'Math.max(j - 2, 0)');
      const index = () =>
        random.choose(
          [3, () => row + moving],
          [2, () => `${row}${moving} + ${distance()}`],
          [0.7, () => `${this.pick('d', 'k')} * m + ${moving}`],
          [0.2, () => this.pick('j', '2 * j + 1', 'c[j]')],
        );
      const fixed = () => `${row}${this.pick('t', 'd', 'm - 1', 'm >> 1', 0)}`;
      const written = random.pick(this.arrays);
      const read = () =>
        `${this.pick(written, written, 'c', ...this.arrays)}[${random.chance(0.2) ? fixed() : index()}]`;
      const update = () => {
        const to = `${random.chance(0.8) ? written : random.pick(this.arrays)}[${index()}]`;
        const term = `${read()} ${random.pick('++-*')} ${this.pick(read(), read(), 'w', 's', 't * n', 'j', 1)}`;
        return this.pick(
          `${to} = ${term};`,
          `${to} += ${term};`,
          `${to} = Math.${this.pick('min', 'max')}(${random.shuffled([to, term])});`,
          `{ const v = ${term}; if (v ${this.pick('<', '>', '<=', '>=')} ${to}) ${to} = v; }`,
          `last = ${to} = ${term};`,
          `{ let v = 0; for (let l = 0; l < k; l++) v += c[l + j] * ${read()}; ${to} = v; }`,
        );
      };
      const head = this.pick(
        'j = 0; j < m; j++',
        'j = 0; j < m; j++',
        'j = t; j <= m; j++',
        'j = m - 1; j >= d; j--',
        'j = m; j > (c[t] & 15); j -= 2',
        'j = 1; j + 1 < m / 1.5; j++',
        'j = 0; j < 40 + (c[t + 1] & 15); j += 1',
        `j = 0; j < (${written}[t] & 63); j++`,
        'j = 0; j !== m; j++',
      );
      return `for (let q = d, ${head}, q++) { ${random.several(1, this.pick(1, 1, 2), update).join(' ')} }`;
    };
    return `for (let t = 0; t < n; t++) { const d = c[t] & ${this.pick(3, 31, 31)}, w = ${random.pick(this.arrays)}[t];
      s = (s * 3 + w) % 1000; ${random.several(1, 2, inner).join(' ')} ${this.arrays.includes('now') ? '[now, next] = [next, now];' : ''} }`;
  }

  statement(locals) {
    const { random } = this;
    const leave = () =>
      this.pick(
        'break;',
        'break;',
        'continue;',
        'return { early: s };',
        `throw new Error('at ' + ${this.loops.at(-1).name});`,
      );
    return random.choose(
      [6, () => `${this.element()} ${this.pick('=', '=', '+=')} ${this.value(locals)};`],
      [this.isTame ? 2 : 5, () => this.idiom(locals)],
      [1, () => `const v${this.names} = ${this.value(locals)};${locals.push(`v${this.names++}`) && ''}`],
      [1, () => `if (${this.test(locals)}) { ${this.statement([...locals])} }`],
      [
        this.isTame ? 0.2 : 0.7,
        () => `if (${this.pick(this.test(locals), `c[${this.index()}] + c[${this.index()} + 1] > 490`)}) ${leave()}`,
      ],
      [
        0.3,
        () =>
          `{ const w = new Float64Array(${this.pick('k + 2', 3)}); w[1] += ${this.value(locals, 1)}; ${this.element()} = w[0] + w[1]; }`,
      ],
    );
  }

  function() {
    const { random } = this;
    const swaps = random.chance(0.2);
    if (swaps) this.arrays = ['now', 'next', 'now', 'next', 'f'];
    const between = () =>
      this.pick(
        '',
        '',
        '',
        `${random.pick(this.arrays)}.fill(k, 1, n);`,
        'b.set(c.subarray(2, m));',
        'for (const v of c) s += v;',
      );
    const body = random.several(
      1,
      this.pick(1, 1, 2),
      () =>
        `p = 0; ${random.choose([3, () => this.textbook()], [2, () => this.stepped()], [5, () => this.loop([])])} ${between()}`,
    );
    return `(a, b, f, c, h, n, m, k) => {
  let p = 0, filled = 0, ${Object.entries(ACCUMULATORS)
    .map((pair) => pair.join(' = '))
    .join(', ')};
  const list = [], kept = new Float32Array(2 * c.length);${swaps ? `\n  let now = a.slice(), next = ${this.pick('a', 'a.slice()')};` : ''}
  ${body.join('\n  ')}
  return { ${Object.keys(ACCUMULATORS)}, list, kept, filled${swaps ? ', now, next' : ''} };
}`;
  }
}

export function generateWhole(seed) {
  const random = new Random(seed);
  const side = () => random.pick([0, 1, 5, 17, 40, 40, 64, 64, 90, 130, 130]);
  return {
    text: new Writer(random).function(),
    types: {
      a: random.pick([...INTEGERS, Float64Array]),
      f: random.pick([Float64Array, Float32Array]),
      h: random.pick([...INTEGERS, Float64Array]),
    },
    overlap: random.chance(0.1) ? random.pick([0, 1, 16]) : undefined,
    options: { threads: random.pick([1, 2]) },
    calls: random.several(1, 2, (k) => ({
      n: k ? side() : random.int(50, 130),
      m: k ? side() : random.int(50, 130),
      k: random.int(0, 4),
      seed: random.uint32(),
    })),
  };
}
