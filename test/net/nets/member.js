// A worker or a coordinator for the fault test. It loads what it needs, and then waits to be told which it is.
import { once } from 'node:events';
import 'bullmq';
import 'ioredis';
import { runNet, serveNet, streamNet } from 'lanewise/net';

const [{ role, module, redis, id, count }] = await once(process, 'message');
process.on('disconnect', () => process.exit(1));
const options = { inputs: { items: Array(count).keys() }, on: { redis, id } };
const tell = (message) => new Promise((resolve) => process.send(message, resolve));

if (role === 'worker') await serveNet(module, { redis, threads: 1, lock: 300 });
else if (role === 'collect') await tell({ all: (await runNet(module, options)).outputs.results });
else for await (const { index, value } of streamNet(module, options)) await tell({ index, value });
process.exit(0);
