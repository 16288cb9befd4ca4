// Makes a table for the streaming section with DuckDB, or has DuckDB give a fingerprint of one's rows.
import { DuckDBInstance } from '@duckdb/node-api';

const PRICE_QTY = '(hash(i) % 100000)::double / 100 as price, (1 + hash(i + 7) % 99)::bigint as qty';
const filler = (k) => `(hash(i + ${k}) % 20000)::${k % 2 ? 'bigint - 10000' : 'double / 8'} as c${k}`;
const COLUMNS = {
  plain: `i as id, ${PRICE_QTY}`,
  text: `i as id, 'Smith, "J' || (hash(i) % 9999) || '" & Sons' as name, 'user' || i || '@example.com' as mail,
    date '2020-01-01' + (i % 999)::int as day,
    case when i % 10 = 0 then 'Zürich' || chr(10) || 'CH' else 'New York - east side' end as city, ${PRICE_QTY}`,
  floats: '(random() - 0.5) * 1e3 as x, (random() - 0.5) * 1e3 as price, random() as qty',
  wide: [PRICE_QTY, ...Array.from({ length: 50 }, (_, k) => filler(k))].join(),
};

const { file, rows, columns, options = '' } = JSON.parse(process.argv[2]);
const quoted = `'${file.replaceAll("'", "''")}'`;
const connection = await (await DuckDBInstance.create(':memory:')).connect();
if (rows) {
  await connection.run(`copy (select ${COLUMNS[columns]} from range(${rows}) t(i)) to ${quoted} ${options}`);
  console.log('{}');
} else {
  const query = `select count(*), bit_xor(hash(*columns(*))) from ${quoted}`;
  console.log(JSON.stringify({ fingerprint: (await connection.runAndReadAll(query)).getRows().join() }));
}
