import { readFileSync } from 'node:fs';
import { Type, tableFromIPC } from '@uwdata/flechette';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeLz4Frame } from '../../src/formats/arrow/lz4.js';
import { readAnyTable, writerFor } from '../../src/formats/table/formats.js';
import { writeTable } from '../../src/formats/table/write.js';
import { messageOf, mutationsOf, seeded, utf8 } from './support.js';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const read = (bytes, options) => readAnyTable(bytes, { file: 'f', ...options });
const write = async (format, columns) => Buffer.concat([...writeTable(await writerFor(format), columns)]);

// As fixtures/make.py gives them.
const TYPES = `x,small,id,single,money,text,flag,day,instant,clock,category,list
1.5,1,18446744073709551615,0.1,12345678901234567890.12,é,true,1960-01-02,2023-11-14T22:13:20.123456789Z,00:00:01.5,a,"[1,2]"
2.5,,0,,-0.05,,,,1969-12-31T23:59:59.999999999Z,,b,
3.5,-3,,2,,,false,2024-02-29,,00:00:00,a,[]
`;

describe.each(['types.parquet', 'types.arrow'])('%s', (name) => {
  test.each(['parquet', 'arrow', 'arrows'])('keeps its values and types through %s', async (format) => {
    const { columns } = await read(fixture(name));
    const added = { name: 'added', values: Uint8ClampedArray.of(1, 2, 255) };
    const again = (await read(await write(format, [...columns, added]))).columns;
    expect(String(await write('csv', again.slice(0, -1)))).toBe(TYPES);
    expect(again.map(({ type }) => type)).toEqual([
      ...columns.map(({ type }) => type),
      { kind: 'integer', bits: 8, isSigned: false },
    ]);
    expect([...again.at(-1).numbers()]).toEqual([1, 2, 255]);
  });

  test('gives numbers, or says why not', async () => {
    const numbers = async (column, options) => [...(await read(fixture(name), options)).column(column).numbers()];
    expect(await numbers('money', { empty: 'nan' })).toEqual([Number('12345678901234567890.12'), -0.05, NaN]);
    expect(await numbers('flag', { empty: 'nan' })).toEqual([1, NaN, 0]);
    expect(await numbers('id', { empty: 'nan', round: true })).toEqual([2 ** 64, 0, NaN]);
    expect(await messageOf(() => numbers('small'))).toMatch(
      /^f: row 2: column "small": the value is null\n.*--empty nan/,
    );
    expect(await messageOf(() => numbers('id'))).toContain('row 1: column "id": 18446744073709551615 has more digits');
    expect(await messageOf(() => numbers('day'))).toContain('holds date values, not numbers');
  });

  test('is refused when cut short', async () => {
    for (const length of [9, 500, -1])
      expect(await messageOf(() => read(fixture(name).subarray(0, length)))).toContain('truncated or damaged');
  });
});

test('no list in the metadata of Arrow is believed to be longer than the file', async () => {
  const file = fixture('types.arrow');
  const messages = new Set();
  for (let at = file.length - 602; at < file.length - 10; at += 4) {
    const damaged = Buffer.from(file);
    damaged.writeInt32LE(2 ** 31 - 1, at - (at % 4));
    messages.add(await messageOf(() => read(damaged)));
  }
  expect([...messages].join()).toContain('truncated or damaged (a list runs past its end)');
});

test('Arrow keeps the types that only it has', async () => {
  const { columns } = await read(fixture('types.arrow'));
  const fields = (bytes) => tableFromIPC(Uint8Array.from(bytes)).schema.fields.map(({ type }) => type);
  const [instant, , category, list] = fields(await write('arrow', columns)).slice(-4);
  expect([instant.timezone, category.typeId, list.typeId]).toEqual(['Europe/Paris', Type.Dictionary, Type.List]);
});

test.each(['parquet', 'arrow'])('CSV gets types in %s only where nothing is lost', async (format) => {
  const text =
    'n;long;f;code;doubt;flag;both\n1;9007199254740993;0,5;007;1.234;True;9007199254740993\nNA;2;;8;2;False;0,5\n';
  const { columns } = await read(await write(format, (await read(utf8(text))).columns));
  expect(columns.map((column) => column.vector()).map(({ type, values }) => [type.kind, ...values])).toEqual([
    ['integer', 1n, null],
    ['integer', 9007199254740993n, 2n],
    ['float', 0.5, null],
    ['text', '007', '8'],
    ['text', '1.234', '2'],
    ['boolean', true, false],
    ['text', '9007199254740993', '0,5'],
  ]);
  const empty = await read(await write(format, [{ name: 'x', values: new Float64Array() }]));
  expect([empty.rows, empty.columns[0].name]).toEqual([0, 'x']);
});

test('LZ4 blocks refer back to earlier ones, and damage to them is an error', async () => {
  const file = fixture('long.arrow');
  expect((await read(file)).column('x').numbers()).toEqual(Float64Array.from({ length: 30_000 }, (_, k) => k % 100));
  const frame = file.subarray(file.indexOf(Buffer.from('04224d18', 'hex')));
  const property = fc.property(mutationsOf([frame]), (bytes) => {
    try {
      return decodeLz4Frame(bytes, 240_000).length === 240_000;
    } catch (error) {
      return error instanceof RangeError || error.message.includes('not valid');
    }
  });
  fc.assert(property, seeded(200));
});
