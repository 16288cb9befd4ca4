/**
 * Standard methods, written in the kernel language and inlined like any helper, so each becomes a plain counted loop.
 * They are text, so that no tool rewrites them. A name that starts with `$` is another of them, or is in `natives.ts`.
 */
import { parseFunction, type Source } from './source.js';

const forward = (body: string) => `for (let k = 0, n = this.length; k < n; k++) ${body}`;
const backward = (body: string) => `for (let k = this.length - 1; k >= 0; k--) ${body}`;
const CALLBACK = 'f.call(self, this[k], k, this)';
const visitor = (body: string) => `function (f, self) { ${body} }`;

const ARRAY_METHODS: Record<string, string> = {
  forEach: visitor(forward(`if ($has(this, k)) ${CALLBACK};`)),
  some: visitor(`${forward(`if ($has(this, k) && ${CALLBACK}) return true;`)} return false;`),
  every: visitor(`${forward(`if ($has(this, k) && !${CALLBACK}) return false;`)} return true;`),
  find: visitor(forward('{ const item = this[k]; if (f.call(self, item, k, this)) return item; }')),
  findLast: visitor(backward('{ const item = this[k]; if (f.call(self, item, k, this)) return item; }')),
  findIndex: visitor(`${forward(`if (${CALLBACK}) return k;`)} return -1;`),
  findLastIndex: visitor(`${backward(`if (${CALLBACK}) return k;`)} return -1;`),
  map: visitor(
    `const out = $like(this, this.length); ${forward(`$init(out, k, $has(this, k) ? ${CALLBACK} : $hole());`)} return out;`,
  ),
  filter: visitor(`
    const out = [];
    ${forward('if ($has(this, k)) { const item = this[k]; if (f.call(self, item, k, this)) out.push(item); }')}
    return Array.isArray(this) ? out : $copy(this, out, 0, out.length);`),
  reduce: `function (f, first) {
    const n = this.length;
    if (arguments.length < 2 && n === 0) throw new TypeError('Reduce of empty array with no initial value');
    let total = arguments.length < 2 ? this[0] : first;
    for (let k = arguments.length < 2 ? 1 : 0; k < n; k++) if ($has(this, k)) total = f(total, this[k], k, this);
    return total;
  }`,
  reduceRight: `function (f, first) {
    const n = this.length;
    if (arguments.length < 2 && n === 0) throw new TypeError('Reduce of empty array with no initial value');
    let total = arguments.length < 2 ? this[n - 1] : first;
    for (let k = arguments.length < 2 ? n - 2 : n - 1; k >= 0; k--) if ($has(this, k)) total = f(total, this[k], k, this);
    return total;
  }`,
  indexOf: `function (item, from) {
    for (let k = $range(this.length, from).start; k < this.length; k++) if ($has(this, k) && this[k] === item) return k;
    return -1;
  }`,
  lastIndexOf: `function (item, from) {
    const last = arguments.length < 2 ? this.length - 1 : from < 0 ? this.length + Math.trunc(from) : Math.min(Math.trunc(from), this.length - 1);
    for (let k = last; k >= 0; k--) if ($has(this, k) && this[k] === item) return k;
    return -1;
  }`,
  includes: `function (item, from) {
    for (let k = $range(this.length, from).start; k < this.length; k++) {
      const own = this[k];
      if (own === item || (own !== own && item !== item)) return true;
    }
    return false;
  }`,
  at: 'function (index) { const k = Math.trunc(index) || 0, at = k < 0 ? k + this.length : k; return at >= 0 && at < this.length ? this[at] : undefined; }',
  fill: `function (item, begin, end) {
    const { start, length } = $range(this.length, begin, end);
    for (let k = 0; k < length; k++) this[start + k] = item;
    return this;
  }`,
  set: `function (source, offset = 0) {
    const n = source.length;
    if (offset < 0 || offset + n > this.length) throw new RangeError('offset is out of bounds');
    if ($isAhead(this, source, offset)) for (let k = n - 1; k >= 0; k--) this[offset + k] = source[k];
    else for (let k = 0; k < n; k++) this[offset + k] = source[k];
  }`,
  copyWithin: `function (target, begin, end) {
    const to = $range(this.length, target), from = $range(this.length, begin, end), n = Math.min(to.length, from.length);
    if (to.start > from.start) for (let k = n - 1; k >= 0; k--) this[to.start + k] = this[from.start + k];
    else for (let k = 0; k < n; k++) this[to.start + k] = this[from.start + k];
    return this;
  }`,
  slice:
    'function (begin, end) { const { start, length } = $range(this.length, begin, end); return $copy(this, this, start, length); }',
  concat: 'function (...more) { return $join(this, ...more.map((part) => (Array.isArray(part) ? part : [part]))); }',
  reverse: `function () {
    for (let k = 0, n = this.length; k < n >> 1; k++) { const item = this[k]; this[k] = this[n - 1 - k]; this[n - 1 - k] = item; }
    return this;
  }`,
  // Each of these stands for an iterator, which a kernel can only go through.
  keys: 'function () { return Array.from(this, (_, k) => k); }',
  values: 'function () { return this; }',
  entries: 'function () { return Array.from(this, (item, k) => [k, item]); }',
  flat: `function (depth = 1) {
    if (depth !== 1) $refuse('only one level can be flattened', 'Call flat once for each level.');
    const out = [];
    this.forEach((part) => { if (Array.isArray(part)) part.forEach((item) => out.push(item)); else out.push(part); });
    return out;
  }`,
  flatMap: 'function (f, self) { return this.map(f, self).flat(); }',
  splice: `function (begin, count, ...items) {
    const n = this.length, start = Math.min($range(n, begin).start, n), m = items.length;
    const gone = arguments.length < 2 ? n - start : Math.min(Math.max(Math.trunc(count) || 0, 0), n - start);
    const removed = $copy(this, this, start, gone);
    for (let k = gone; k < m; k++) $append(this, items[0]);
    if (m > gone) for (let k = n - 1; k >= start + gone; k--) this[k + m - gone] = this[k];
    else for (let k = start + gone; k < n; k++) this[k + m - gone] = this[k];
    for (let k = 0; k < m; k++) this[start + k] = items[k];
    if (m < gone) this.length = n + m - gone;
    return removed;
  }`,
  toReversed: 'function () { return this.slice().reverse(); }',
  toSorted: 'function (compare) { return this.slice().sort(compare); }',
  push: 'function (...items) { for (const item of items) $append(this, item); return this.length; }',
  pop: 'function () { const n = this.length; if (n === 0) return undefined; const item = this[n - 1]; this.length = n - 1; return item; }',
  shift: `function () {
    const n = this.length;
    if (n === 0) return undefined;
    const item = this[0];
    for (let k = 1; k < n; k++) this[k - 1] = this[k];
    this.length = n - 1;
    return item;
  }`,
  unshift: `function (...items) {
    const n = this.length, m = items.length;
    for (let k = 0; k < m; k++) $append(this, n + k < m ? items[n + k] : this[n + k - m]);
    for (let k = n - 1; k >= m; k--) this[k] = this[k - m];
    for (let k = 0; k < m && k < n; k++) this[k] = items[k];
    return n + m;
  }`,
  // Stable, as JavaScript's is: by insertion in short runs, and in a whole function by merging those.
  sort: `function (compare) {
    if (compare === undefined && Array.isArray(this)) $refuse('without a function, \`sort\` compares strings', 'Pass (a, b) => a - b.');
    const after = compare === undefined ? (a, b) => a > b || (a !== a && b === b) || (a === b && 1 / a > 1 / b) : (a, b) => compare(a, b) > 0;
    const n = this.length, run = $isWhole() ? 8 : n;
    for (let first = 0; first < n; first += run) {
      for (let k = first + 1; k < n && k < first + run; k++) {
        const item = this[k];
        let at = k;
        for (; at > first && after(this[at - 1], item); at--) this[at] = this[at - 1];
        this[at] = item;
      }
    }
    if (!$isWhole() || n <= run) return this;
    const left = this.slice();
    for (let width = run; width < n; width *= 2) {
      for (let first = 0; first + width < n; first += 2 * width) {
        const end = Math.min(n, first + 2 * width);
        for (let k = 0; k < width; k++) left[k] = this[first + k];
        for (let a = 0, b = first + width, at = first; a < width; at++) this[at] = b < end && after(left[a], this[b]) ? this[b++] : left[a++];
      }
    }
    return this;
  }`,
};

/** 2 ** e for e from 0 to 2 * top - 1, exactly. */
const power = (top: number): string =>
  top === 1 ? '(e & 1 ? 2 : 1)' : `(e & ${top} ? ${2 ** top} : 1) * ${power(top / 2)}`;

/** Brings a positive `x` into [1, 2), and counts the halvings in `e`. */
const normalise = (top: number): string =>
  top < 1
    ? ''
    : `if (x >= ${2 ** top}) { x *= ${2 ** -top}; e += ${top}; } if (x < ${2 ** (1 - top)}) { x *= ${2 ** top}; e -= ${top}; } ${normalise(top / 2)}`;

const byteAt = (size: number, k: number) => `bytes[at + (little ? ${k} : ${size - 1 - k})]`;
const bytesOf = (size: number) => Array.from({ length: size }, (_, k) => k);

/** Numbers as bytes. A float is taken apart by arithmetic, so every NaN is stored alike. */
const CODECS: Record<string, string> = {
  $getFloat32: `(bytes, at, little) => {
    const bits = $getInt32(bytes, at, little), biased = (bits >> 23) & 255, fraction = bits & 0x7fffff, e = Math.max(biased, 1);
    const size = biased === 255 ? (fraction ? NaN : Infinity) : (biased ? fraction + ${2 ** 23} : fraction) * ${2 ** -150} * ${power(128)};
    return bits < 0 ? -size : size;
  }`,
  $setFloat32: `(bytes, at, value, little) => {
    const single = Math.fround(value), size = Math.abs(single);
    let x = size, e = 127;
    ${normalise(64)}
    const finite = size < ${2 ** -126} ? size * ${2 ** 149} : (e << 23) | ((x - 1) * ${2 ** 23});
    const bits = size < Infinity ? finite : size === Infinity ? 0x7f800000 : 0x7fc00000;
    $setInt32(bytes, at, bits | (single < 0 || 1 / single < 0 ? 1 << 31 : 0), little);
  }`,
  $getFloat64: `(bytes, at, little) => {
    const high = $getInt32(bytes, at + (little ? 4 : 0), little), low = $getUint32(bytes, at + (little ? 0 : 4), little);
    const biased = (high >> 20) & 2047, fraction = (high & 0xfffff) * ${2 ** 32} + low, x = (biased ? fraction + ${2 ** 52} : fraction) * ${2 ** -52};
    const e = Math.abs(Math.max(biased, 1) - 1023), scale = ${power(512)};
    const size = biased === 2047 ? (fraction ? NaN : Infinity) : biased < 1023 ? x / scale : x * scale;
    return high < 0 ? -size : size;
  }`,
  $setFloat64: `(bytes, at, value, little) => {
    const size = Math.abs(value), isTiny = size < ${2 ** -1022};
    let x = size, e = 1023;
    ${normalise(512)}
    const fraction = size < Infinity ? (isTiny ? size * ${2 ** 1022} : x - 1) * ${2 ** 52} : size === Infinity ? 0 : ${2 ** 51};
    const biased = size < Infinity ? (isTiny ? 0 : e) : 2047;
    $setInt32(bytes, at + (little ? 4 : 0), (value < 0 || 1 / value < 0 ? 1 << 31 : 0) | (biased << 20) | (fraction / ${2 ** 32}), little);
    $setInt32(bytes, at + (little ? 0 : 4), fraction, little);
  }`,
};

for (const size of [1, 2, 4]) {
  const spare = 32 - 8 * size;
  const word = bytesOf(size)
    .map((k) => `(${byteAt(size, k)} << ${8 * k})`)
    .join(' | ');
  CODECS[`$getInt${8 * size}`] = `(bytes, at, little) => ((${word}) << ${spare}) >> ${spare}`;
  CODECS[`$getUint${8 * size}`] = `(bytes, at, little) => (${word}) >>> 0`;
  const stores = bytesOf(size)
    .map((k) => `${byteAt(size, k)} = value >> ${8 * k};`)
    .join(' ');
  for (const type of ['Int', 'Uint']) CODECS[`$set${type}${8 * size}`] = `(bytes, at, value, little) => { ${stores} }`;
}

const DAY = 86_400_000;
const timePart = (unit: number, count: number) =>
  `function () { return ((Math.floor(this.getTime() / ${unit}) % ${count}) + ${count}) % ${count}; }`;

const TEXTS: Record<string, string> = {
  ...CODECS,
  ...Object.fromEntries(Object.entries(ARRAY_METHODS).map(([name, text]) => [`Array.prototype.${name}`, text])),
  ...Object.fromEntries(
    Object.keys(CODECS).map((name) => [
      `DataView.prototype.${name.slice(1)}`,
      `function (at, ...rest) { return ${name}(this['[[bytes]]'], Math.trunc(at), ...rest); }`,
    ]),
  ),
  'Array.from': `function (source, f, self) {
    const isList = Array.isArray(source) || ArrayBuffer.isView(source), hasItems = isList || '0' in source;
    const n = isList ? source.length : Math.max(source.length | 0, 0), out = $like(this, n);
    if (source.length === undefined) $refuse('only an array, or an object with a length, can be made into an array', 'Fill it in a loop.');
    for (let k = 0; k < n; k++) {
      const item = hasItems ? source[k] : undefined;
      $init(out, k, f === undefined ? item : f.call(self, item, k));
    }
    return out;
  }`,
  'Function.prototype.bind': 'function (self, ...first) { return (...rest) => this.call(self, ...first, ...rest); }',
  'Object.values': '(object) => Object.keys(object).map((key) => object[key])',
  'Object.entries': '(object) => Object.keys(object).map((key) => [key, object[key]])',
  'Reflect.apply': '(f, self, list) => f.apply(self, list)',
  'Date.prototype.getUTCMilliseconds': timePart(1, 1000),
  'Date.prototype.getUTCSeconds': timePart(1000, 60),
  'Date.prototype.getUTCMinutes': timePart(60_000, 60),
  'Date.prototype.getUTCHours': timePart(3_600_000, 24),
  'Date.prototype.getUTCDay': `function () { return (((Math.floor(this.getTime() / ${DAY}) + 4) % 7) + 7) % 7; }`,
  'Date.prototype.getUTCFullYear': 'function () { return $calendar(this.getTime()).year; }',
  'Date.prototype.getUTCMonth': 'function () { return $calendar(this.getTime()).month; }',
  'Date.prototype.getUTCDate': 'function () { return $calendar(this.getTime()).day; }',
  // Years are counted from March in eras of 400, so that a leap day comes last.
  $calendar: `(time) => {
    const { floor } = Math, days = floor(time / ${DAY}) + 719468, era = floor(days / 146097), inEra = days - era * 146097;
    const year = floor((inEra - floor(inEra / 1460) + floor(inEra / 36524) - floor(inEra / 146096)) / 365);
    const inYear = inEra - (365 * year + floor(year / 4) - floor(year / 100)), month = floor((5 * inYear + 2) / 153);
    return { year: year + era * 400 + (month >= 10), month: (month + 2) % 12, day: inYear - floor((153 * month + 2) / 5) + 1 };
  }`,
  $parseInt: `(x) => {
    const size = Math.abs(x);
    if (size > 0 && size < Infinity && (size < 1e-6 || size >= 1e21)) throw new RangeError('parseInt would read the exponent form of ' + x);
    return size < Infinity ? Math.trunc(x + 0) : NaN;
  }`,
  $time: '(given) => { const time = +given; return Math.abs(time) <= 8.64e15 ? Math.trunc(time) + 0 : NaN; }',
  $bytes:
    '(bytes, start, length) => (start === undefined ? bytes : bytes.subarray(start, length === undefined ? undefined : start + length))',
  $is: "(a, b) => (typeof a === 'number' && typeof b === 'number' ? Object.is(+a, +b) : a === b)",
  $get: 'function (k) { return this[k]; }',
  $copy: `(like, from, start, n) => {
    const out = $like(like, n);
    for (let k = 0; k < n; k++) $init(out, k, $has(from, start + k) ? from[start + k] : $hole());
    return out;
  }`,
  $rest: '(list, start) => $copy(Array, list, start, Math.max(list.length - start, 0))',
  $join: `(...lists) => {
    let n = 0;
    for (const list of lists) n += list.length;
    const out = $like(Array, n);
    let at = 0;
    for (const list of lists) {
      for (let k = 0; k < list.length; k++) $init(out, at + k, list[k]);
      at += list.length;
    }
    return out;
  }`,
  $moveInto: '(to, from) => { for (let k = 0; k < from.length; k++) $init(to, k, from[k]); }',
  $fold: '(list, f) => { let best = f(); for (const item of list) best = f(best, item); return best; }',
  $pushAll: 'function (list) { for (let k = 0, n = list.length; k < n; k++) this.push(list[k]); return this.length; }',
};

const sources = new Map<string, Source>();

export function standardSource(name: string): Source | undefined {
  if (!sources.has(name) && Object.hasOwn(TEXTS, name))
    sources.set(name, { ...parseFunction(TEXTS[name]), isStandard: true });
  return sources.get(name);
}
