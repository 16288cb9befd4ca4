// Large files through the real command, and files that other programs write and read.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { readNpz, writeNpz } from '../../src/formats/array/npz.js';
import { readJpeg, writeJpeg } from '../../src/formats/image/jpeg.js';
import { readPng, writePng } from '../../src/formats/index.js';
import { readAnyTable } from '../../src/formats/table/formats.js';
import { BIN, folderWith, lanewise, moduleOf, node, png } from './support.js';

const duck = await (await DuckDBInstance.create(':memory:')).connect();
const TOTAL = moduleOf('kernel((i, total, price, qty) => { total[i] = price[i] * qty[i] + i; })');

function place(files = {}) {
  const folder = folderWith({ 'k.js': TOTAL, ...files });
  return {
    folder,
    bytes: (name) => readFileSync(join(folder, name)),
    sql: async (query) => (await duck.runAndReadAll(query.replaceAll("'@", `'${folder}/`))).getRowsJson(),
    run: (line) => node([BIN, ...line.split(' ')], folder),
    tool: (name, ...args) => execFileSync(name, args, { cwd: folder, encoding: 'utf8' }),
  };
}

/** How many rows either query has that the other lacks. */
const differences = (a, b) =>
  `select count(*)::int from (((${a}) except all (${b})) union all ((${b}) except all (${a})))`;

describe('beside DuckDB', () => {
  const rows = (count) =>
    `select i id, 'row, ' || i as "name", (hash(i) % 100000)::double / 100 price, i % 99 qty from range(${count}) t(i)`;
  const expected = (source) => `select *, price * qty + id total from ${source}`;

  test.each([
    ['in.csv', ['out.csv', 'out.parquet']],
    ['in.parquet', ['out.parquet', 'out.csv.gz']],
  ])('%s is streamed on threads', async (input, outputs) => {
    const { sql, run } = place({ 'k.js': `console.log('loaded');\n${TOTAL}` });
    await sql(`copy (${rows(900_000)}) to '@${input}' ${input.endsWith('csv') ? '' : '(row_group_size 65536)'}`);
    const { stdout, stderr } = await run(`run k.js --data ${input} --threads 2 --out ${outputs.join(' --out ')}`);
    expect([stdout, stderr]).toEqual([
      'loaded\n',
      expect.stringMatching(/Ran 900,000 iterations.*2 threads, streamed/),
    ]);
    for (const output of outputs)
      expect(await sql(differences(`from '@${output}'`, expected(`'@${input}'`)))).toEqual([[0]]);
  });

  test('numbers from CSV keep their values in Parquet, within the bounds that it states', async () => {
    const { sql, run } = place();
    const columns = '(hash(i) % 9e15::bigint)::bigint - 4e15::bigint id, (i - 9) / 8 price, -i qty';
    await sql(`copy (select ${columns} from range(140000) t(i)) to '@in.csv'`);
    await run('run k.js --data in.csv --size 140000 --out o.parquet');
    expect(await sql(differences("from '@o.parquet'", "select *, price * qty - qty from '@in.csv'"))).toEqual([[0]]);
    const stated = await sql("select stats_min_value, stats_max_value from parquet_metadata('@o.parquet')");
    const [found] = await sql("select min(columns(*)), max(columns(*)) from '@o.parquet'");
    expect([0, 1].flatMap((side) => stated.map((bounds) => Number(bounds[side])))).toEqual(found.map(Number));
  });

  test('a late fraction widens a column, and a late fault leaves no file', async () => {
    const body = `id,price,qty\n${'1,2,3\n'.repeat(800_000)}`;
    const { sql, run, folder } = place({ 'a.csv': `${body}1.5,2,3\n`, 'b.csv': `${body}1,2,x\n` });
    expect((await run('run k.js --data a.csv --out o.parquet')).stderr).toContain('looked through');
    expect(await sql("select max(id), count(*)::int from '@o.parquet'")).toEqual([[1.5, 800_001]]);
    expect((await run('run k.js --data b.csv --out o.csv')).stderr).toContain('b.csv:800002: column "qty"');
    expect(readdirSync(folder).sort()).toEqual(['a.csv', 'b.csv', 'k.js', 'o.parquet']);
  });

  test('a table of chance is the same for every piece, and a pipe is streamed', async () => {
    const source = `const gain = Float64Array.of(Math.random());\n${moduleOf('kernel((i, x) => x[i] * gain[0], { uses: () => [gain] })')}`;
    const { sql, tool } = place({ 'k.js': source, 'a.csv': `pad,x\n${`${'p'.repeat(200)},1\n`.repeat(80_000)}` });
    tool('sh', '-c', `cat a.csv | "${process.execPath}" "${BIN}" run k.js --data - --threads 2 > o.csv 2> log`);
    expect(await sql("select count(distinct result)::int, count(*)::int from '@o.csv'")).toEqual([[1, 80_000]]);
    expect(tool('cat', 'log')).toContain('streamed in');
  });

  const TYPED = `select i id, (i / 4)::decimal(9, 2) price, i::utinyint qty, nullif(i, 3) * 1234567890123456789 // 1 long,
    (i || repeat('0', 20))::decimal(38, 4) wide, date '2024-02-27' + i::int as "day", make_timestamp_ns(i * 1234567891) instant,
    interval 1 day * i span, md5(i::text)::uuid as uuid, [i, null] list, {'a': i} struct, 'é' || i as "text" from range(7) t(i)`;

  test.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'])('%s Parquet is read', async (codec) => {
    const { sql, bytes } = place();
    await sql(
      `copy (${TYPED}) to '@in.parquet' (compression '${codec}', parquet_version ${codec < 'm' ? 'v2' : 'v1'})`,
    );
    const { columns } = await readAnyTable(bytes('in.parquet'), {});
    const [[uuid]] = await sql("select md5('6')::uuid::text");
    expect(columns.map((column) => column.text(6))).toEqual([
      ...[
        '6',
        '1.50',
        '6',
        '7407407340740740734',
        '600000000000000000000.0000',
        '2024-03-04',
        '1970-01-01 00:00:07.407407346',
      ],
      ...['P0M6DT0S', uuid, '[6,null]', '{"a":6}', 'é6'],
    ]);
  });

  test('untouched columns keep their types, in place', async () => {
    const { sql, run } = place();
    await sql(`copy (${TYPED}) to '@t.parquet'`);
    const described = () => sql("select column_name, column_type from (describe from '@t.parquet')");
    const before = await described();
    expect((await run('run k.js --data t.parquet --out t.parquet')).status).toBe(0);
    expect(await described()).toEqual([...before, ['total', 'DOUBLE']]);
    expect(await sql(differences("from '@t.parquet'", expected(`(${TYPED})`)))).toEqual([[0]]);
    expect(
      await sql(`select id::int from '@t.parquet' where price = 1.5 and "day" > date '2024-03-03' and "text" = 'é6'`),
    ).toEqual([[6]]);
  });

  test('the other commands take Parquet', async () => {
    const { sql, run } = place({ 'p.png': png(4, 4, 1, (k) => (k % 4 < 2 ? 0 : 255)) });
    await sql("copy (select 9 - i x, (i > 4)::double as label from range(10) t(i)) to '@t.parquet'");
    await run('graph sort t.parquet --column x --out s.parquet');
    await run('graph regions p.png --out r.parquet');
    await run('neural train t.parquet --out m.lwm');
    await run('neural classify m.lwm t.parquet --out c.parquet');
    expect((await sql("from '@s.parquet'")).flat()).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(await sql("select colour, area from '@r.parquet'")).toEqual([
      ['#000000', 8],
      ['#ffffff', 8],
    ]);
    expect(await sql("select count(*)::int from '@c.parquet' where label = predicted")).toEqual([[10]]);
  });
});

const has = (command, ...args) => spawnSync(command, args).status === 0;
const PYTHON = ['python3', '/usr/bin/python3'].find((one) => has(one, '-c', 'import numpy'));

describe.skipIf(!PYTHON)('beside NumPy (needs it installed)', () => {
  test('.npz and WAV go both ways', async () => {
    const ours = writeNpz(new Map([['é', { shape: [2, 2], data: Float32Array.of(1, 2, 3, 4.5) }]]));
    const { tool, bytes, run } = place({ 'ours.npz': ours, 'k.js': moduleOf('kernel((i, x) => -x[i])') });
    const python = (code) => tool(PYTHON, '-c', `import numpy as np, wave\n${code}`).trim();
    python(`np.savez_compressed('a.npz', x=np.arange(6).reshape(3, 2), y=np.array([0, 1, 1]), names=np.array(['a']))
with wave.open('a.wav', 'wb') as w: w.setparams((2, 3, 48000, 0, 'NONE', '')); w.writeframes(bytes([1, 0, 0, 0, 0, 192]))`);
    expect(readNpz(bytes('a.npz')).get('x')()).toEqual({ shape: [3, 2], data: Float64Array.of(0, 1, 2, 3, 4, 5) });
    expect((await run('neural train a.npz')).stderr).toContain('Read 3 rows of 2 features, with 2 labels');
    await run('run k.js --data a.wav --out o.wav');
    const read =
      "w = wave.open('o.wav'); print(np.load('ours.npz')['é'].tolist(), w.getparams()[:4], list(w.readframes(1)))";
    expect(python(read)).toBe('[[1.0, 2.0], [3.0, 4.5]] (2, 3, 48000, 1) [255, 255, 255, 0, 0, 64]');
  });
});

describe.skipIf(!has('convert', '-version'))('beside ImageMagick (needs it installed)', () => {
  const [width, height] = [40, 24];
  const sample = (k) => [6 * ((k / 3) % width), 10 * Math.floor(k / 3 / width), 128][k % 3];
  const image = {
    width,
    height,
    channels: 3,
    depth: 8,
    data: Uint8Array.from({ length: 3 * width * height }, (_, k) => sample(k)),
  };

  async function expectAsMagick(jpeg) {
    const { tool, bytes } = place({ 'a.jpg': jpeg });
    const ours = readJpeg(jpeg);
    tool('convert', 'a.jpg', '-auto-orient', '-define', `png:color-type=${ours.channels === 1 ? 0 : 2}`, 'b.png');
    const theirs = await readPng(bytes('b.png'));
    expect([ours.width, ours.height, ours.channels]).toEqual([theirs.width, theirs.height, theirs.channels]);
    // Decoders round differently, and differ in how they stretch subsampled colour.
    expect(Math.max(...ours.data.map((value, k) => Math.abs(value - theirs.data[k])))).toBeLessThan(12);
    return ours;
  }

  test.each([1, 2, 3, 4, 5, 6, 7, 8])('our JPEG with orientation %i', async (orientation) => {
    const exif = Buffer.from(
      `ffe100224578696600004d4d002a000000080001011200030000000100${`0${orientation}`}000000000000`,
      'hex',
    );
    const plain = writeJpeg(image, 95);
    const { width: across } = await expectAsMagick(Buffer.concat([plain.subarray(0, 2), exif, plain.subarray(2)]));
    expect(across).toBe(orientation > 4 ? height : width);
  });

  test.each(['-sampling-factor 2x2', '-interlace Plane', '-colorspace Gray'])('its JPEG with %s', async (options) => {
    const { tool, bytes } = place({ 'a.png': writePng(image) });
    tool('convert', 'a.png', '-quality', '95', ...options.split(' '), 'a.jpg');
    await expectAsMagick(bytes('a.jpg'));
    expect(() => readJpeg(bytes('a.jpg').subarray(0, -60))).toThrow('truncated');
  });
});

test.each([
  ['graph sort in', '3 100 200\n', /in:1: "3 100 200" could be one number or several/],
  ['graph sort in', '3 1\n2 5\n4 x\n', /in:3: "4 x" is not a number/],
  ['graph sort in --delimiter space', '3 100 200\n1\n', /^1\n3\n100\n200\n/],
  ['graph life in --generations 4', '!Name: Glider\n.O.\n..O\nOOO\n', /has 5 live cells/],
  ['graph regions in --threshold 128', png(4, 4, 2, (k) => (k === 11 ? 255 : 0)), /2 regions/],
  ['neural train in --no-header', '1.5,red\n7,blue\n', /Read 2 rows of 1 feature/],
  ['run k.js --data in', 'fLaC\0', /this is a FLAC sound/],
])('%s, case %#', async (line, contents, expected) => {
  const { stdout, stderr } = await lanewise(line, { in: contents, 'k.js': TOTAL });
  expect(stdout + stderr).toMatch(expected);
});

test('a limit is applied before the work', async () => {
  const { run, folder } = place({ 'a.csv': `price,qty\n${'1,2\n'.repeat(300_000)}` });
  truncateSync(join(folder, 'a.csv'), 600e6);
  expect((await run('run k.js --data a.csv --compare')).stderr).toContain('the limit for text is 500,000,000 bytes');
});

test.skipIf(process.platform !== 'linux')('a cap on address space is named (Linux only)', () => {
  const { tool } = place();
  const said = tool(
    'sh',
    '-c',
    `ulimit -v 1500000; "${process.execPath}" "${BIN}" run k.js --size 1 --set price=1 --set qty=1 2>&1; true`,
  );
  expect(said).toMatch(/address space is capped at 1.43 GiB/);
});
