// Makes the table for the streaming section with DuckDB, or has DuckDB give a fingerprint of one's rows.
import { DuckDBInstance } from '@duckdb/node-api';

const { file, rows } = JSON.parse(process.argv[2]);
const quoted = `'${file.replaceAll("'", "''")}'`;
const connection = await (await DuckDBInstance.create(':memory:')).connect();
if (rows) {
  const columns = 'i as id, (hash(i) % 100000)::double / 100 as price, (1 + hash(i + 7) % 99)::bigint as qty';
  await connection.run(`copy (select ${columns} from range(${rows}) t(i)) to ${quoted}`);
  console.log('{}');
} else {
  const query = `select count(*), bit_xor(hash(id::bigint, price::double, qty::bigint, total::double)) from ${quoted}`;
  console.log(JSON.stringify({ fingerprint: (await connection.runAndReadAll(query)).getRows().join() }));
}
