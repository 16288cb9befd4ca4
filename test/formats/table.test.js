import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readTable, writeCsv } from '../../src/formats/index.js';
import { hidesFormula, isFormula } from '../../src/formats/table/formulas.js';
import { messageOf, mutationsOf, seeded, utf8 } from './support.js';

const read = (text, options) => readTable(utf8(text), { file: 'f.csv', ...options });
const numbers = (text, options) => [...read(text, options).column('x').numbers()];
const texts = (column) => Array.from({ length: column.length }, (_, row) => column.text(row));
const textColumn = (name, cells) => ({ name, length: cells.length, text: (row) => cells[row] });
const write = (columns, dialect) => [...writeCsv(columns, dialect)].join('');

const SAVED = {
  clean: 'id,Unit Price\n007,1234.5\nb,-2\n',
  'mark and CRLF': '\ufeffid,Unit Price\r\n007,1234.5\r\nb,-2\r\n',
  'CR, with no last line end': 'id,Unit Price\r007,1234.5\rb,-2',
  'semicolons and decimal commas': 'id;Unit Price\n007;1.234,5\nb;-2\n',
  'quoted decimal commas': 'id,Unit Price\n007,"1234,5"\nb,-2\n',
  tabs: 'id\tUnit Price\n007\t1,234.5\nb\t-2\n',
  bars: 'id|Unit Price\n007|1234.5\nb|-2\n',
  'sep= line': 'sep=:\r\nid:Unit Price\n007:1234.5\nb:-2\n',
  'padding and case': ' ID , UNIT_PRICE\n 007 ,\t"1234.5" \nb\u00a0, \u22122\n',
  'empty rows': '\n,\nid,Unit Price\n\n007,1234.5\n , \n"",""\nb,-2\n\n',
  margins: ',id,Unit Price,,\n,007,1234.5,,\n,b,-2\n',
  title: 'Prices\n\nid,Unit Price\n007,1234.5\nb,-2\n',
  'title with a comma': 'Prices, 2024\nid;Unit Price\n007;1234,5\nb;-2,0\n',
  'padded title and details': '"Best" prices,,\nSaved:,today,\nid,Unit Price,note\n007,1234.5,a\nb,-2,b\n',
  comments: '# one, two, three\nid,Unit Price\n007,1234.5\nb,-2\n',
  'NumPy header': '# id,Unit Price\n007,1.2345e+03\nb,-2.0e+00\n',
  'index column': ',id,Unit Price\n0,007,1234.5\n1,b,-2\n',
  "an instrument's settings": 'Device,Scope 1\nDate,2024-01-02\n\nid,Unit Price\n007,1234.5\nb,-2\n',
  "R's row names": 'id\tUnit Price\none\t007\t1234.5\ntwo\tb\t-2\n',
  "R's write.table": '"id" "Unit Price"\n"1" "007" 1234.5\n"2" "b" -2\n',
  'currency codes': 'id;Unit Price\n007;1.234,50 EUR\nb;-2,00 EUR\n',
  accounts: 'id,Unit Price\n007,"$1,234.50"\nb,($2.00)\n',
};

describe('reading', () => {
  test.each(Object.entries(SAVED))('%s', (_, text) => {
    const table = read(text);
    expect(texts(table.column('id'))).toEqual(['007', 'b']);
    expect([...table.column('unitPrice').numbers()]).toEqual([1234.5, -2]);
  });

  test.each([
    ['x\n1,5\n2,25', {}, [1.5, 2.25]],
    ['"x,"\n1,5', {}, [1.5]],
    ['Title\n\nx\n1\n2', {}, [1, 2]],
    ['# saved today\nx\n1\n2', {}, [1, 2]],
    ['x,y\n1.234,2', {}, [1.234]],
    ['x;y\n1.234;2,5', {}, [1234]],
    ['x;y\n1,234;2\n0,125;3', {}, [1.234, 0.125]],
    ['x,y\n"1,234",2.5', {}, [1234]],
    ['x;y\n1,234;2', { decimal: ',' }, [1.234]],
    ['x;y\n1,234;2', { decimal: '.' }, [1234]],
    ['y, in m;x\n1,5;2\n2,5;3', {}, [2, 3]],
    ['x,list\n1,10;20;30', {}, [1]],
    ['x,2020,2021\n1,2,3', {}, [1]],
    ['  x   y \n 1.5   2\n', { delimiter: 'space' }, [1.5]],
    [
      "x\n1 234.5\n1\u202f234\n1'234'567\n12,34,567\n５．５\n5-\n+.5",
      {},
      [1234.5, 1234, 1234567, 1234567, 5.5, -5, 0.5],
    ],
    ['x\n5%\n1.1 %', {}, [0.05, 0.011]],
    ['x\nnan\n-inf\nInfinity\n-0', {}, [Number.NaN, -Infinity, Infinity, -0]],
    ['x,y\n,1\nN/A,2\n#DIV/0!,3\n4,4', { empty: 'nan' }, [Number.NaN, Number.NaN, Number.NaN, 4]],
    ['x,y\n', {}, []],
    ['x,y\n1.0,2.0\n,\n\n3.0,4.0\n,\n', { empty: 'nan' }, [1, Number.NaN, 3, Number.NaN]],
    ['x,y\n"$1,234.50",1\n($5.00),1\n $-   ,1', {}, [1234.5, -5, 0]],
    ['x;y\nR$ 5,50;1\n-R$ 1,00;1', {}, [5.5, -1]],
    ['x\nTrue\nFALSE\ntrue', {}, [1, 0, 1]],
    ['x\n9007199254740992\n1152921504606847000\n1e22', {}, [2 ** 53, 2 ** 60, 1e22]],
    ['x\n9007199254740993', { round: true }, [2 ** 53]],
    ['x\ty\n1.234\t1.000,5', {}, [1234]],
    ['x y\n1.5 2\n3 4', {}, [1.5, 3]],
    ['x§y\n1§¢\n2§ "a§"', { delimiter: '§' }, [1, 2]],
    ['a,b\nc,d\ny,x\n1,2', { header: 3 }, [2]],
    ['"open\n1,2,3\ny,x\n1,2', { skip: 2 }, [2]],
    ['y,x\ns,V\n1,2', { header: 1, skip: 2 }, [2]],
  ])('%j with %j', (text, options, values) => expect(numbers(text, options)).toEqual(values));

  test.each([
    ['', 'f.csv: the file is empty'],
    ['x,y\n"a\nb",1\n\nc,2,3', 'f.csv:5: this row has 3 cells, but the header on line 1 has 2'],
    ['x,y\n1,2\n3', 'f.csv:3: this row has 1 cell, but the header on line 1 has 2'],
    ['x,y\na,1,5\nb,2,5', 'f.csv:2: this row has 3 cells'],
    ['x\n1\n2\nsee, below', 'f.csv:4: this row has 2 cells'],
    ['\nx,y,x\n1,2,3', 'f.csv:2: columns 1 and 3 are both named "x"'],
    ['1,2\n3,4', 'f.csv:1: the header is missing'],
    ['Ann,2\nBob,4', 'f.csv:1: the header is missing'],
    [
      '0,1,2,3\n4,5,6,7',
      'Give --no-header, which names the columns column1, column2 and so on. If this line is the header, give --header 1.',
    ],
    ['sizes,x\n"8,10","1,234"\n"10,12","12,500"', '"1,234" could be 1234 or 1.234'],
    ['Datum;x\n01.02;1.234\n02.02;12.500', '"1.234" could be 1.234 or 1234'],
    ['version\tx\n1.2\t1.234', '"1.234" could be 1.234 or 1234'],
    ['x\n1\n9007199254740993', 'f.csv:3: column "x": "9007199254740993" has more digits than a 64-bit float'],
    ['x;y\n1,234,567,890,123,456,789.00;1', 'has more digits than a 64-bit float'],
    ['x,y\na,1\n\nb,oops\nc,3', 'f.csv:2: column "x": "a" is not a number'],
    ['x,y\n1,"a\n2,b', 'f.csv:2: a quote opened on this line is never closed'],
    ['x,y\n1,"a\n2,"b"', 'f.csv:2: a quote opened on this line is never closed'],
    ['y,x\n"a\r\nb",1\nc,one', 'f.csv:4: column "x": "one" is not a number'],
    ['x,y\n,1', 'f.csv:2: column "x": the cell is empty\nFill it in, or give --empty nan'],
    ['x\n1\n""', 'f.csv:3: column "x": the cell is empty'],
    ['x;y\n5;1\n1,234;2', 'f.csv:3: column "x": "1,234" could be 1234 or 1.234'],
    ['x,y\n"1,234",2', 'Give --decimal . for 1234, or --decimal , for 1.234.'],
    ['x\ty\n1.234\t2', '"1.234" could be 1.234 or 1234'],
    ['x,y\n1.234,"2,5"', '"1.234" could be 1.234 or 1234'],
    ['x;y\n1.5;1\n2,5;1', '"2,5" is not a number with a decimal point, which "1.5" on line 2 has'],
    ['x\n$1\n€2', '"€2" is in €, but cells above it are in $'],
    ['x,y;z\na,b;c', 'f.csv:1: the cells could be separated by "," or by ";"\nSay which, as in --delimiter'],
    ['a,b\n1,2', 'f.csv:1: no column matches `x`\nThe header has "a", "b".'],
    ['X,x!\n1,2', 'f.csv:1: `x` matches more than one column: "X", "x!"'],
    ['[{"x": 1}]', 'this is a JSON document, not a CSV table'],
    [','.repeat(100_000), 'the limit of 100,000 columns'],
  ])('refusal %#', async (text, message) => expect(await messageOf(() => numbers(text))).toContain(message));

  test.each(['0x10', '1_000', '1,23,4', '1.2.3', '10²', '1$50', '--1', '.', 'e5', '2024-01-02', '1 2', '$', '5 kg'])(
    '%s is not a number',
    async (cell) => expect(await messageOf(() => numbers(`x;y\n${cell};1`))).toContain('is not a number'),
  );

  test('rounds decimals as JavaScript does', () => {
    const cells = fc.array(fc.stringMatching(/^-?\d{1,9}\.\d{0,9}$/));
    const property = fc.property(cells, fc.constantFrom('.', ','), (column, decimal) => {
      const text = ['x', ...column].join('\n').replaceAll('.', decimal);
      expect(numbers(text, { decimal })).toEqual(column.map(Number));
    });
    fc.assert(property, seeded(300));
  });

  test.each([
    [',0,1\n0,1,2\n1,3,4', {}, ['', '0', '1'], 2],
    ['0,1\n0.5,1.5\n2.0,3.0', {}, ['0', '1'], 2],
    ['0,1,2,label\n7,8,9,a', {}, ['0', '1', '2', 'label'], 1],
    ['0,1\n2,3', { header: 1 }, ['0', '1'], 1],
    ['1.5,red\n2,blue', { header: false }, ['column1', 'column2'], 2],
  ])('names the columns of %j', (text, options, names, rows) => {
    const table = read(text, options);
    expect([table.columns.map(({ name }) => name), table.rows]).toEqual([names, rows]);
  });

  test('takes the mark from a column that is known to hold numbers', () => {
    const { columns } = read('x\ty\n1.234\t2,5');
    expect([...columns[0].numbers(columns)]).toEqual([1234]);
  });

  test('refuses bad options', async () => {
    expect(await messageOf(() => read('x', { delimiter: 'ab' }))).toContain('"ab" cannot be a delimiter');
    expect(await messageOf(() => read('x', { decimal: ';' }))).toContain('";" cannot be a decimal mark');
  });

  test('prefers an exact name, and finds nothing for an absent one', () => {
    const table = read('T,t\n1,2');
    expect([table.find('t').text(0), table.find('u')]).toEqual(['2', undefined]);
  });

  test.each([
    ['Title\nx,y\n1,2', 'line 2 was read as the header'],
    ['y,x\na,1\nTotal,1', 'line 3 looks like a row of totals'],
    ['x\n1\n\n2\n', 'the first at line 3, were skipped'],
    ['x\n5%', 'read as fractions'],
    ['x,y\n1,2\n,\n3,4', 'rows of empty cells, the first at line 3, were skipped'],
    ['x;y\n1.234;2,5', 'was read as 1234, with the decimal mark of column "y"'],
  ])('tells of its assumption in %j', (text, note) => {
    const table = read(text);
    table.column('x').numbers();
    expect([...table.notes]).toEqual([expect.stringContaining(note)]);
  });

  test('gives a result or a diagnostic for any damage', async () => {
    const byte = fc.oneof(fc.constantFrom(...utf8(',;\t"\r\n .-#%1e')), fc.nat(255));
    const readAll = (bytes) => readTable(bytes).columns.map((column) => column.numbers());
    const property = fc.asyncProperty(mutationsOf(Object.values(SAVED).map(utf8), byte), async (bytes) => {
      await messageOf(() => readAll(bytes));
    });
    await fc.assert(property, seeded(2000));
  });
});

describe('writing', () => {
  const dialects = fc.record({ delimiter: fc.constantFrom(',', ';', '\t'), decimal: fc.constantFrom('.', ',') });

  test('spells numbers shortly and exactly', () => {
    const values = [0.1, -0, Number.NaN, -Infinity, 1e21, -5];
    expect(write([{ name: 'x', values }])).toBe('x\n0.1\n-0\nNaN\n-Infinity\n1e+21\n-5\n');
  });

  test('adds a zero only where a fraction could be taken for thousands', () => {
    const x = { name: 'x', values: [1, 1.125, 2.125] };
    expect(write([x])).toBe('x\n1\n1.1250\n2.125\n');
    expect(write([x, { ...x, name: 'y' }])).toBe('x,y\n1,1\n1.125,1.125\n2.125,2.125\n');
  });

  test('defuses formulas, but not negative numbers', () => {
    const column = textColumn('=x', ['=1+1', '@SUM(A1)', '-2+3', '\t+A1', '-5', '-1e-3', '-', '007']);
    expect(write([column])).toBe("'=x\n'=1+1\n'@SUM(A1)\n'-2+3\n\"'\t+A1\"\n-5\n-1e-3\n-\n007\n");
  });

  test('copies cells as they stood, and guards only what could run', () => {
    const kept = ['+1 555 010 9999', '+05:30', ' "a"', '-5', '2024-01-02', 'a@b', '-$5', 'x;y'];
    const guarded = { '@team': "'@team", ' -a': "'-a", '"=1"': "'=1", '-2+3': "'-2+3", 'a;=b': '"a;=b"' };
    const tableOf = (cells) => `a,b,c\n${cells.map((cell) => `${cell},1,${cell}\n`).join('')}`;
    const notes = [];
    const { columns } = read(tableOf([...kept, ...Object.keys(guarded)]), { header: 1, delimiter: ',' });
    const text = [...writeCsv(columns, {}, (note) => notes.push(note))].join('');
    expect(text).toBe(tableOf([...kept, ...Object.values(guarded)]));
    expect(notes).toEqual(['an apostrophe was put before 8 cells that could run as a formula, such as "@team"']);
  });

  test('guards the cells that their text says it should, and copies the rest', () => {
    const bare = fc.string({ unit: fc.constantFrom(...'--+=@1.ea ;|,\t\u00a0\u2003\ufeffé'), maxLength: 6 });
    const cell = fc.tuple(bare, fc.boolean());
    const rows = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 6 });
    const property = fc.property(rows, fc.constantFrom(',', ';', '\t', '§'), (cells, delimiter) => {
      const spelled = ([text, isQuoted]) => (isQuoted || text.includes(delimiter) ? `"${text}"` : text);
      const lines = [['a', 'b'], ...cells.map((row) => row.map(spelled)), ['x'.repeat(20), '']];
      const tableOf = (text) => read(text, { header: 1, delimiter, keepsEmptyRows: true });
      const table = tableOf(lines.map((line) => line.join(delimiter)).join('\n'));
      const written = tableOf(write(table.columns, { delimiter }));
      for (const [k, column] of table.columns.entries()) {
        const { grid } = written;
        expect(texts(written.columns[k])).toEqual(texts(column).map((text) => (isFormula(text) ? `'${text}` : text)));
        const isExposed = (text, row) => hidesFormula(text) && !grid.scanner.isQuoted(grid.start(row, k));
        expect(texts(written.columns[k]).filter(isExposed)).toEqual([]);
      }
    });
    fc.assert(property, seeded(1000));
  });

  test('passes a table through in its own dialect', () => {
    const table = read('id;x\n007;-1,50\n"a;""b""";2\n');
    const columns = [...table.columns, { name: 'y', values: table.column('x').numbers() }];
    expect(write(columns, table.dialect())).toBe('id;x;y\n007;-1,50;-1,5\n"a;""b""";2;2\n');
  });

  test('refuses columns that make no table', async () => {
    const x = { name: 'x', values: [1] };
    expect(await messageOf(() => writeCsv([x, x]))).toBe('two columns to write are both named "x"');
    expect(await messageOf(() => writeCsv([x, { name: 'y', values: [] }]))).toBe(
      'column "y" has 0 rows, but "x" has 1 row',
    );
  });

  test('writes a long table in pieces', () => {
    const values = Float64Array.from({ length: 200_000 }, (_, row) => row / 7);
    const pieces = [...writeCsv([{ name: 'x', values }])];
    expect(pieces.length).toBeGreaterThan(2);
    expect(numbers(pieces.join('')).every((value, row) => value === values[row])).toBe(true);
  });

  test('numbers read back with no options', () => {
    const thousandths = fc.integer({ min: -9999, max: 9999 }).map((whole) => whole / 1000);
    const lists = fc.oneof(fc.array(fc.double()), fc.array(thousandths, { maxLength: 3 }));
    const property = fc.property(lists, fc.boolean(), dialects, (values, isAlone, dialect) => {
      const columns = (isAlone ? ['x'] : ['x', 'y']).map((name) => ({ name, values }));
      expect(numbers(write(columns, dialect))).toEqual(values);
    });
    fc.assert(property, seeded(1000));
  });

  test('text reads back, here and in csv-parse', () => {
    const cells = fc.array(fc.string({ unit: fc.constantFrom(...'a1é😀 ,;|.#"\t\r\n\u00a0') }));
    const property = fc.property(cells, dialects, (column, dialect) => {
      const rows = { name: 'row', values: column.map((_, row) => row) };
      const text = write([textColumn('x', column), rows], dialect);
      expect(texts(read(text).column('x'))).toEqual(column);
      expect(parse(text, { delimiter: dialect.delimiter, columns: true }).map(({ x }) => x)).toEqual(column);
    });
    fc.assert(property, seeded(1000));
  });
});
