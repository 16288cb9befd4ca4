// Builds the playground into dist/playground, a static site with everything that it needs bundled in.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { browserTwins } from './browser-twins.js';

const OUT = 'dist/playground';
const LICENCES = 'playground/licences';

/** `import text from './file?text'` gives a file's text. */
const textImports = {
  name: 'text-imports',
  setup(builder) {
    builder.onLoad({ filter: /[\\/]examples[\\/]/ }, ({ path, suffix }) =>
      suffix === '?text'
        ? { contents: readFileSync(path, 'utf8').replaceAll('\r\n', '\n'), loader: 'text' }
        : undefined,
    );
  },
};

/** What the user's code may import. These share their chunks with the workers, so both see one copy of the library. */
function libraryEntries() {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.entries(exports)
    .filter(([, entry]) => entry.browser)
    .map(([name]) => ({ in: join('src', name, 'index.ts'), out: join('lanewise', name, 'index') }));
}

function workerEntries() {
  return readdirSync('playground')
    .filter((view) => existsSync(join('playground', view, 'worker.ts')))
    .map((view) => ({ in: join('playground', view, 'worker.ts'), out: join('workers', view) }));
}

/** Adds the manual, as a site or else as plain Markdown. Gives the address of each page by its name. */
async function addManual(site) {
  const pages = readdirSync('docs', { recursive: true }).filter((path) => path.endsWith('.md'));
  if (site) await (await import('./build-site.js')).buildSite(join(OUT, 'docs'));
  else {
    for (const page of pages) cpSync(join('docs', page), join(OUT, 'docs', page));
    cpSync('README.md', join(OUT, 'docs/index.md'));
  }
  const addressOf = (page) => `docs/${page.replaceAll('\\', '/').replace(/md$/, site ? 'html' : 'md')}`;
  return Object.fromEntries([...pages, 'index.md'].map((page) => [basename(page, '.md'), addressOf(page)]));
}

function licenceNotices({ inputs }) {
  const paths = Object.keys(inputs);
  const folders = paths.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const texts = readdirSync(folder)
      .filter((file) => /^(licen[cs]e|notice)/i.test(file))
      .map((file) => readFileSync(join(folder, file), 'utf8').trim());
    // Some packages have their notice only in their code.
    const comments = paths
      .filter((path) => texts.length === 0 && path.startsWith(`${folder}/`))
      .flatMap((path) => /^\/\*!(.*?)\*\//s.exec(readFileSync(path, 'utf8'))?.[1].trim() ?? []);
    return [`${name} ${version} (${license})`, ...texts, ...comments].join('\n\n');
  });
  // These are compiled into a package that does not carry their notices.
  const embedded = readdirSync(LICENCES).map((name) => readFileSync(join(LICENCES, name), 'utf8').trim());
  const opening = 'The playground bundles these packages.';
  return `${[opening, ...notices, ...embedded].join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
}

export async function buildPlayground({ site }) {
  const { metafile } = await build({
    entryPoints: [
      { in: 'playground/index.html', out: 'index' },
      { in: 'playground/icon.svg', out: 'icon' },
      { in: 'playground/styles/index.css', out: 'style' },
      { in: 'playground/main.ts', out: 'main' },
      { in: 'playground/kernels/watched.ts', out: 'lanewise/watched' },
      ...workerEntries(),
      ...libraryEntries(),
    ],
    outdir: OUT,
    chunkNames: 'chunks/[name]-[hash]',
    loader: { '.html': 'copy', '.svg': 'copy' },
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    define: { MANUAL: JSON.stringify(await addManual(site)) },
    alias: { assert: './playground/sandbox/assert.cjs' },
    // wabt asks for these only on Node.
    external: ['fs', 'path', 'node:*'],
    metafile: true,
    logLevel: 'warning',
    plugins: [browserTwins, textImports],
  });
  writeFileSync(join(OUT, 'licences.txt'), licenceNotices(metafile));
}
