// Processes for the measurements on a cluster. They end with this one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';

process.on('SIGTERM', () => process.exit(1));

/** Resolves to the process, once it has said that it is ready. */
export function started(command, args) {
  const child = spawn(command, args, { cwd: tmpdir() });
  process.on('exit', () => child.kill('SIGKILL'));
  return new Promise((resolve, reject) => {
    let said = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => {
        said += text;
        if (/ready (to accept|for runs)/i.test(said)) resolve(child);
      });
    child.on('error', () => reject(new Error(`${command} is not installed`)));
    child.on('exit', () => reject(new Error(`${command} has ended: ${said}`)));
  });
}

/** Gives the URL of a new server on loopback. */
export async function startRedis() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  await started('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--save', '']);
  return `redis://127.0.0.1:${port}`;
}
