// Writes dist/cjs: the library's built modules and their declarations again, file for file, as CommonJS.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { transform } from 'esbuild';

const RELATIVE_IMPORT = /(\bfrom |^import |\bimport\()(['"])(\.\.?\/[^'"]+)\.js\2/gm;
/** Jest has no `import()` by default, so the package's own lazy parts are required. */
const LAZY_IMPORT = /\bimport\(("\.\.?\/[^"]+")\)/g;
const MODULE_URL = "const moduleUrl = require('node:url').pathToFileURL(__filename).href;";

/** Converts the entries, which are paths with no extension, and every file that they reach. Gives them all. */
async function convertAll(entries, [from, to], convert) {
  const found = new Set(entries.map((entry) => join(entry)));
  for (const path of found) {
    const text = readFileSync(path + from, 'utf8').replace(RELATIVE_IMPORT, (_, opening, quote, name) => {
      found.add(join(dirname(path), name));
      return `${opening}${quote}${name}.cjs${quote}`;
    });
    const target = join('dist/cjs', relative('dist', path)) + to;
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, await convert(text));
  }
  return found;
}

async function toCommonJs(text) {
  const { code } = await transform(text.replace(LAZY_IMPORT, 'Promise.resolve().then(() => require($1))'), {
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    banner: `'use strict';${text.includes('import.meta.url') ? `\n${MODULE_URL}` : ''}`,
    define: { 'import.meta.url': 'moduleUrl' },
  });
  return code;
}

export async function buildCommonJs(files, { types }) {
  const entries = files.map((file) => file.replace(/\.js$/, ''));
  await convertAll(entries, ['.js', '.cjs'], toCommonJs);
  if (!types) return;
  const reached = await convertAll(entries, ['.d.ts', '.d.cts'], (text) => text);
  // Most declarations are of files that no user's program can name.
  for (const name of readdirSync('dist', { recursive: true }))
    if (name.endsWith('.d.ts') && !reached.has(join('dist', name.slice(0, -'.d.ts'.length))))
      rmSync(join('dist', name));
}
