// Adds a column to a table with DuckDB, as a command: node stream-duckdb.js INPUT OUTPUT
import { DuckDBInstance } from '@duckdb/node-api';

const [input, output] = process.argv.slice(2).map((file) => `'${file.replaceAll("'", "''")}'`);
const connection = await (await DuckDBInstance.create(':memory:')).connect();
await connection.run(`copy (select *, price * qty as total from ${input}) to ${output}`);
