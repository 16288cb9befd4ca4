// What the pool takes from its surroundings: Node's restrictions, and a container's CPU quota.
import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { cpuQuota } from '../../src/runtime/quota.js';
import { ROOT } from '../cli/support.js';
import { newFolder, start } from './support.js';

function treeOf(files) {
  const root = newFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  return root;
}

const [GROUP, TOP] = ['proc/self/cgroup', 'sys/fs/cgroup'];

test.each([
  ['none', {}, Infinity],
  ['version 2, unlimited', { [GROUP]: '0::/\n', [`${TOP}/cpu.max`]: 'max 100000\n' }, Infinity],
  ['version 2, in a container', { [GROUP]: '0::/\n', [`${TOP}/cpu.max`]: '150000 100000\n' }, 1.5],
  [
    'version 2, set above',
    { [GROUP]: '0::/a/b\n', [`${TOP}/a/cpu.max`]: '50000 100000\n', [`${TOP}/a/b/cpu.max`]: '400000 100000\n' },
    0.5,
  ],
  [
    'version 1, unlimited',
    {
      [GROUP]: '1:cpu:/\n0::/\n',
      [`${TOP}/cpu/cpu.cfs_quota_us`]: '-1\n',
      [`${TOP}/cpu/cpu.cfs_period_us`]: '100000\n',
    },
    Infinity,
  ],
  [
    'version 1, in a container',
    {
      [GROUP]: '5:cpuset:/x\n4:cpu,cpuacct:/docker/f00\n0::/\n',
      [`${TOP}/cpu/cpu.cfs_quota_us`]: '200000\n',
      [`${TOP}/cpu/cpu.cfs_period_us`]: '100000\n',
    },
    2,
  ],
])('the CPU quota: %s', (_, files, cores) => {
  expect(cpuQuota(treeOf(files))).toBe(cores);
});

const PERMISSION = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';

test.each([
  ['flags', ['--allow-worker'], true],
  ['NODE_OPTIONS', ['--allow-worker'], true],
  ['flags', [], false],
])('a file that is denied inline is denied on threads: by %s, with %j', async (how, more, hasThreads) => {
  const library = pathToFileURL(join(ROOT, 'dist/net/index.js'));
  const secret = join(treeOf({ secret: 'hidden' }), 'secret');
  const folder = treeOf({
    'job.mjs': `import { readFileSync } from 'node:fs';
      import { isMainThread } from 'node:worker_threads';
      import { pipeline } from '${library}';
      export default pipeline((file) => { try { return readFileSync(file, 'utf8'); } catch ({ code }) { return [code, !isMainThread]; } });`,
  });
  const main = `import { runNet } from '${library}';
    console.log(JSON.stringify((await runNet('job.mjs', { inputs: { items: [${JSON.stringify(secret)}] } })).outputs.results));`;
  const readable = [ROOT, realpathSync(join(ROOT, 'node_modules')), folder].map(
    (path) => `--allow-fs-read=${join(path, '*')}`,
  );
  const flags = [PERMISSION, ...readable, ...more];
  const env = {
    ...process.env,
    NODE_OPTIONS: how === 'flags' ? '' : flags.map((flag) => JSON.stringify(flag)).join(' '),
  };
  const args = [...(how === 'flags' ? flags : []), '--input-type=module', '-e', main];
  const { stdout, stderr } = await start(process.execPath, args, { cwd: folder, env }).ended;
  expect(stdout, stderr).toBe(`[["ERR_ACCESS_DENIED",${hasThreads}]]\n`);
});
