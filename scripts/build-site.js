// Builds the manual as a site with search, to be served at /docs/.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'vitepress';
import { gatherPages } from './site/pages.js';

export async function buildSite(outDir) {
  // The pages import Vue, so they must lie below the folder that has node_modules.
  mkdirSync('out', { recursive: true });
  const folder = mkdtempSync(resolve('out/site-'));
  try {
    const sidebar = await gatherPages(folder);
    cpSync('scripts/site/.vitepress', join(folder, '.vitepress'), { recursive: true });
    writeFileSync(join(folder, '.vitepress/sidebar.json'), JSON.stringify(sidebar));
    await build(folder, { outDir: resolve(outDir) });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
