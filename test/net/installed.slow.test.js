// Nets in a project that has installed only lanewise: loading, the optional peers, and types.
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, node, ROOT } from '../cli/support.js';
import { example, freePort, pipelineOf } from './support.js';

const port = await freePort();

describe('in a project that has installed only lanewise', () => {
  const run = "await runNet(new URL('./job.js', import.meta.url), { threads: 1, inputs: { items: [1, 2] }";
  const project = folderWith({
    'package.json': '{ "type": "module" }',
    'factor.ts': 'export const FACTOR: number = 3;',
    'job.ts': `import { FACTOR } from './factor.js';\n${pipelineOf('(x: number) => x * FACTOR')}`,
    'main.js': `import { runNet } from 'lanewise/net';
      console.log((${run} })).outputs.results);
      ${run}, on: { redis: 'redis://127.0.0.1:${port}' } }).catch((error) => console.log(error.message));`,
    'self.js': `${pipelineOf('(x) => x')}import { runNet } from 'lanewise/net'; await runNet(import.meta.url);`,
    'types.ts': readFileSync(new URL('fixtures/types.ts', import.meta.url)),
    ...example('sum-of-cubes.ts'),
    ...example('race.ts'),
  });
  for (const name of ['package.json', 'dist'])
    cpSync(join(ROOT, name), join(project, 'node_modules/lanewise', name), {
      recursive: true,
      filter: (path) => !/dist.(browser|playground)/.test(path),
    });
  for (const name of ['acorn', 'sucrase'])
    symlinkSync(join(ROOT, 'node_modules', name), join(project, 'node_modules', name), 'junction');

  test.each([[[]], [['--import', join(ROOT, 'node_modules/tsx/dist/loader.mjs')]]])(
    'a net in TypeScript runs from node %j',
    async (flags) => {
      const { stdout } = await node([...flags, 'main.js'], project);
      expect(stdout).toMatch(
        /^\[ 3, 6 \]\nrunning a net on Redis needs the package \w+\nRun: npm install bullmq ioredis\n$/,
      );
    },
  );

  test('a module that awaits its own run is told so', async () => {
    expect((await node(['self.js'], project)).stderr).toContain("A net's module must not await its own run");
  });

  test('miswiring is a type error', async () => {
    const flags = '--noEmit --strict --module nodenext --target es2022 --lib es2022,dom --skipLibCheck';
    const result = await node(
      [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags.split(' '), 'types.ts', 'race.ts', 'sum-of-cubes.ts'],
      project,
    );
    expect(result).toMatchObject({ status: 0, stdout: '' });
  });
});
