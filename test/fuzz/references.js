// Random whole functions that pass arrays, rows and objects around. Each must be refused, or leave the values and the
// sharing that JavaScript does.
import { Random } from './random.js';

const PARAMETERS = { x: 'typed', list: 'list', m: 'rows', ps: 'objects', o: 'object', n: 'number' };
const ELEMENTS = { typed: 'number', list: 'number', rows: 'list', objects: 'object' };
const KINDS = ['number', 'list', 'list', 'typed', 'rows', 'object', 'object', 'objects'];

class Writer {
  constructor(random) {
    this.random = random;
    this.names = 0;
    this.scope = Object.entries(PARAMETERS);
    // A function that mixes everything is nearly always refused.
    this.kinds = ['number', ...random.shuffled(KINDS).slice(0, 2)];
  }

  pick(...choices) {
    return this.random.pick(choices)();
  }

  /** The latest are the likeliest. */
  variable(kind) {
    const names = this.scope.flatMap(([name, own]) => (own === kind ? name : []));
    return this.random.pick([...names, ...names.slice(-2), names.at(-1)]);
  }

  within(variables, write) {
    const outer = this.scope;
    this.scope = [...outer, ...Object.entries(variables)];
    const text = write();
    this.scope = outer;
    return text;
  }

  index() {
    return this.pick(
      () => this.random.int(0, 2),
      () => `(${this.variable('number')} & 3)`,
      () => `(${this.variable('number')} & 1)`,
    );
  }

  element(kind) {
    const holder = this.random.pick(Object.keys(ELEMENTS).filter((one) => ELEMENTS[one] === kind));
    const array = this.variable(holder);
    return `(${array}[${this.index()}] ?? ${{ number: 7, list: '[8]', object: '{ a: 9, b: 0 }' }[kind]})`;
  }

  value(kind, depth = 0) {
    const { random } = this;
    const inner = (own) => this.value(own, depth + 1);
    if (depth > 1 || random.chance(0.35)) return this.variable(kind);
    if (random.chance(0.1)) return `(${this.test()} ? ${inner(kind)} : ${inner(kind)})`;
    if (kind === 'number')
      return this.pick(
        () => random.int(0, 5),
        () => `(${inner(kind)} ${random.pick('+-')} ${inner(kind)})`,
        () => this.element(kind),
        () => `${this.variable('object')}.${random.pick('ab')}`,
        () => `${this.variable(random.pick(Object.keys(ELEMENTS)))}.length`,
      );
    if (kind === 'object')
      return this.pick(
        () => `({ a: ${inner('number')}, b: ${inner('number')} })`,
        () => `({ ...${inner(kind)}, b: 1 })`,
        () => this.element(kind),
      );
    const [array, item, name] = [this.variable(kind), ELEMENTS[kind], `v${this.names++}`];
    const each = (own) => `(${name}) => ${this.within({ [name]: own }, () => inner(item))}`;
    const common = [() => `${array}.slice(${random.pick(['', 1, '0, n & 7'])})`, () => `${array}.map(${each(item)})`];
    if (kind === 'typed')
      return this.pick(
        ...common,
        () => `new Float64Array(${random.pick([3, 'n & 7'])})`,
        () => `${array}.subarray(1)`,
      );
    return this.pick(
      ...common,
      () => `[${random.several(0, 3, () => inner(item))}]`,
      () => `[...${array}, ${inner(item)}]`,
      () => `${array}.filter((_, k) => k !== ${this.index()})`,
      () => `Array.from({ length: ${random.pick([2, 'n % 60 + 60 * (n < 0)'])} }, (_, ${each('number').slice(1)})`,
      () => (kind === 'list' ? this.element(kind) : array),
    );
  }

  test() {
    const kind = this.random.pick(this.kinds);
    return kind === 'number' || this.random.chance(0.7)
      ? `${this.variable('number')} > ${this.random.int(0, 3)}`
      : `${this.variable(kind)} === ${this.variable(kind)}`;
  }

  change(kind) {
    const { random } = this;
    const holder = this.variable(kind);
    if (kind === 'number') return `${holder} += ${this.value(kind)};`;
    if (kind === 'object') return `${this.value(kind, 1)}.${random.pick('ab')} += ${this.value('number')};`;
    const [item, at, other] = [this.value(ELEMENTS[kind]), this.index(), this.index()];
    const inside = { rows: '[0] = n', objects: '.a += 1' }[kind] ?? ' *= 2';
    const inPlace = [
      () => `if (${at} < ${holder}.length) ${holder}[${at}] = ${item};`,
      () =>
        `if (${at} < ${holder}.length${kind === 'rows' ? ` && ${holder}[${at}].length` : ''}) ${holder}[${at}]${inside};`,
      () =>
        `if (${holder}.length > 3) [${holder}[${at}], ${holder}[${other}]] = [${holder}[${other}], ${holder}[${at}]];`,
      () => `${holder}.reverse();`,
    ];
    if (kind === 'typed' || random.chance(0.6)) return this.pick(...inPlace);
    return `${holder}.${random.pick([`push(${item})`, `push(${item})`, 'pop()', 'shift()', `unshift(${item})`])};`;
  }

  block(variables, depth) {
    return this.within(variables, () => this.random.several(1, 3, () => this.statement(depth + 1)).join(' '));
  }

  statement(depth) {
    const { random } = this;
    const [kind, name] = [random.pick(this.kinds), `v${this.names++}`];
    const declare = () => {
      const text = `let ${name} = ${this.value(kind)};`;
      this.scope = [...this.scope, [name, kind]];
      return text;
    };
    const assignable = this.variable(kind);
    return random.choose(
      [depth === 0 ? 4 : 2, declare],
      [4, () => this.change(kind)],
      [1.5, () => `${assignable} = ${this.value(kind)};`],
      [depth < 2 && 1, () => `if (${this.test()}) { ${this.block({}, depth)} } else { ${this.block({}, depth)} }`],
      [
        depth < 2 && 2,
        () =>
          `for (let i = 0; i < ${random.pick([2, 'rounds', 'rounds'])}; i++) { let ${name} = i; ${this.block({ [name]: 'number' }, depth)} }`,
      ],
    );
  }

  function() {
    const body = this.random.several(2, 5, () => this.statement(0));
    const kept = this.scope.filter(([, kind]) => this.kinds.includes(kind) && this.random.chance(0.7));
    return `(${Object.keys(PARAMETERS)}, rounds) => {\n  ${body.join('\n  ')}\n  return [${kept.map(([name]) => name)}];\n}`;
  }
}

function argumentsFor(size) {
  const list = (first) => Array.from({ length: size }, (_, k) => first + k);
  const objects = list(0).map((a) => ({ a, b: a / 2 }));
  return [
    Float64Array.from(list(0.5)),
    list(1),
    list(0).map((k) => list(10 * k)),
    objects,
    { a: 1, b: 2.5 },
    size,
    size,
  ];
}

/** Two references to one object read alike, and so do two views of one buffer. */
function spell(value, seen = new Map()) {
  if (typeof value !== 'object' || value === null) return String(value);
  const isView = ArrayBuffer.isView(value);
  const identity = isView ? value.buffer : value;
  const isKnown = seen.has(identity);
  if (!isKnown) seen.set(identity, seen.size);
  const name = `#${seen.get(identity)}`;
  if (isView) return `${name}<${value}>`;
  return isKnown ? name : `${name}{${Object.entries(value).map(([key, part]) => `${key}:${spell(part, seen)}`)}}`;
}

/** Returns a report if the seed's function gives a wrong answer. `count` hears of each refusal. */
export function checkReferences(library, seed, count = undefined) {
  const text = new Writer(new Random(seed)).function();
  const fn = new Function(`'use strict'; return ${text}`)();
  const compiled = library.compile(fn);
  for (const size of [5, 2, ...(seed % 4 ? [] : [50])]) {
    const [ours, theirs] = [argumentsFor(size), argumentsFor(size)];
    const wanted = spell([...theirs, fn(...theirs)]);
    let got;
    try {
      got = spell([...ours, compiled(...ours)]);
    } catch (error) {
      if (error.name === 'Diagnostic') return void count?.(error.text);
      got = error.stack;
    }
    if (got === wanted) continue;
    let same = 0;
    while (got[same] === wanted[same]) same++;
    const [near, nearWanted] = [got, wanted].map((whole) => whole.slice(Math.max(0, same - 100), same + 200));
    return `Function ${seed}, at size ${size}:\n${text}\ngave    ${near}\nand not ${nearWanted}`;
  }
  return undefined;
}
