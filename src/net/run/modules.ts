/** Finds and imports a net's module in Node. In the browser's build, `modules.browser.ts` takes this file's place. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Diagnostic } from '../../diagnostic.js';
import { digestOf } from '../values/digest.js';
import { findScript } from './find-script.js';
import type { Address } from './job.js';

const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*(['"])(\.\.?\/[^'"\n]*)\1/g;
const TYPE_IMPORT = /\b(?:import|export)\s+type\s[^;'"]*['"][^'"\n]*['"]/g;

/** The text of a module, and of those that it reaches by relative imports, in the order in which they are met. */
function sourcesOf(url: string): { readonly url: string; readonly text: string }[] {
  const found = new Set([url]);
  const sources = [];
  for (const each of found) {
    const text = readFileSync(new URL(each), 'utf8')
      .replace(/^\ufeff/, '')
      .replace(/\r\n?/g, '\n');
    sources.push({ url: each, text });
    for (const [, , specifier] of text.replace(TYPE_IMPORT, '').matchAll(RELATIVE_IMPORT)) {
      const script = findScript(new URL(specifier, each));
      if (script) found.add(script);
    }
  }
  return sources;
}

const digests = new Map<string, string>();

/** A digest of those texts. A thread loads a module once, so it is of the texts as this thread first saw them. */
export function codeOf(url: string): string {
  const texts = () => (url.startsWith('file:') ? sourcesOf(url).map(({ text }) => text) : [url]);
  const digest = digests.get(url) ?? digestOf(JSON.stringify(texts()));
  digests.set(url, digest);
  return digest;
}

/** The command's TypeScript loader. It is named by its path, as it must be a file of its own. */
export function loaderUrl(): string {
  const manifest = createRequire(import.meta.url).resolve('lanewise/package.json');
  return new URL('dist/cli/shared/modules.js', pathToFileURL(manifest)).href;
}

/** A string is a URL, or a path from the working directory. `name.js` also finds `name.ts`. */
export function addressOf(location: URL | string): Address {
  const given =
    typeof location === 'string' && !/^[a-z][\w+.-]+:/i.test(location) ? pathToFileURL(location) : new URL(location);
  if (given.protocol !== 'file:') return { url: given.href, loader: undefined };
  const url = findScript(given);
  if (!url) throw new Diagnostic('there is no such file', { file: fileURLToPath(given) });
  // Whatever lets this thread import TypeScript, such as a test runner, may not be there on other threads.
  const isTypeScript = sourcesOf(url).some((source) => /\.m?ts$/.test(new URL(source.url).pathname));
  return { url, loader: isTypeScript ? loaderUrl() : undefined };
}

async function importFrom({ url, loader }: Address): Promise<Record<string, unknown>> {
  return loader ? (await import(/* @vite-ignore */ loader)).importUserFile(url) : import(/* @vite-ignore */ url);
}

const importing = new Set<() => void>();

function giveUp(): void {
  for (const reject of importing) reject();
}

/** Rejects, where Node would exit without a word, if the module is waiting for the very run that is importing it. */
export function importModule(address: Address): Promise<Record<string, unknown>> {
  return new Promise((resolve, reject) => {
    const onDeadlock = () =>
      reject(
        new Diagnostic('it never finished loading', {
          file: address.url,
          hint: "A net's module must not await its own run. Call runNet from another file.",
        }),
      );
    if (importing.size === 0) process.on('beforeExit', giveUp);
    importing.add(onDeadlock);
    importFrom(address)
      .then(resolve, reject)
      .finally(() => importing.delete(onDeadlock) && importing.size === 0 && process.off('beforeExit', giveUp));
  });
}
