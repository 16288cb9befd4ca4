/** The playground's files, read once. A request only ever picks one of these by name, so no path can lead elsewhere. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';

export interface Resource {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array;
}

/** By the path of its URL. */
export type Site = ReadonlyMap<string, Resource>;

const TYPES: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
};

/** The page runs only its own scripts. The editor adds a style sheet, and draws its underlines with data: images. */
const PAGE_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

/**
 * A worker takes its policy from its script's response, and hands it on to the threads that it starts. It may run
 * whatever code it makes, and may connect to nothing.
 */
const WORKER_POLICY = "default-src 'none'; script-src 'self' blob: 'unsafe-eval'";

/** The first two give the page SharedArrayBuffer, and so threads. */
const COMMON_HEADERS = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

function headersFor(path: string): Resource['headers'] {
  const extension = extname(path);
  return {
    ...COMMON_HEADERS,
    'Content-Type': TYPES[extension] ?? 'text/plain; charset=utf-8',
    'Content-Security-Policy': extension === '.js' ? WORKER_POLICY : PAGE_POLICY,
    // A chunk's name has the hash of its contents.
    'Cache-Control': path.startsWith('/chunks/') ? 'max-age=31536000, immutable' : 'no-cache',
  };
}

/** A folder's `index.html` goes by the folder's own path. */
export const canonical = (path: string): string => path.replace(/\/index\.html$/, '/');

export function readSite(folder: string): Site {
  if (!existsSync(join(folder, 'index.html')))
    throw new Diagnostic('the playground has not been built', { file: folder, hint: 'Run `npm run build`.' });
  const site = new Map<string, Resource>();
  const add = (parent: string) => {
    for (const entry of readdirSync(join(folder, parent), { withFileTypes: true })) {
      const path = `${parent}/${entry.name}`;
      if (entry.isDirectory()) add(path);
      else if (entry.isFile())
        site.set(canonical(path), {
          headers: headersFor(path),
          body: readFileSync(join(folder, path)),
        });
    }
  };
  add('');
  return site;
}
