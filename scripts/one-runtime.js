// A process may load the library twice: by `import` and by `require`, or in two bundles. It must still have one heap
// and one pool. So the modules that hold that state are used through a table on `globalThis`, where the first copy to
// load puts its own. The table is named by a hash of the source, as only copies of the same code can share objects.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { parse } from 'acorn';
import { transformSync } from 'esbuild';

const STATEFUL = /[\\/]src[\\/](runtime[\\/].*|kernel[\\/](allocations|background))\.ts$/;
const ORIGINAL = '?original';

function sourceHash() {
  const files = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const hash = createHash('sha256');
  for (const name of files.sort()) hash.update(readFileSync(join('src', name)));
  return hash.digest('hex').slice(0, 16);
}

function exportsOf(path) {
  const text = readFileSync(path, 'utf8');
  if (/^export let /m.test(text)) throw new Error(`${path} is shared between copies, so it cannot export a \`let\``);
  const { code } = transformSync(text, { loader: 'ts', format: 'esm' });
  const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const lists = body.filter(({ type }) => type === 'ExportNamedDeclaration');
  return lists.flatMap(({ specifiers }) => specifiers.map(({ exported }) => exported.name));
}

/** An esbuild plugin. */
export const oneRuntime = {
  name: 'one-runtime',
  setup(build) {
    const table = `globalThis[Symbol.for('lanewise.runtime.${sourceHash()}')] ??= {}`;
    build.onResolve({ filter: /\?original$/ }, ({ importer }) => ({ path: importer, suffix: ORIGINAL }));
    build.onLoad({ filter: STATEFUL }, ({ path, suffix }) => {
      if (suffix === ORIGINAL || !path.startsWith(resolve('src'))) return undefined;
      const name = relative('src', path).replaceAll(sep, '/');
      const contents = `import * as original from '${ORIGINAL}';
        export const { ${exportsOf(path)} } = (${table})['${name}'] ??= original;`;
      return { contents };
    });
  },
};
