// The manual as a site, under the headers of the playground's own server.
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { canonical, readSite } from '../../src/cli/playground/site.js';
import { lacksChromium, launch } from '../browser/support.js';
import { folderWith, node, ROOT } from '../cli/support.js';

const ORIGIN = 'http://localhost';

test.skipIf(lacksChromium)('every page is built, its links lead somewhere, and search finds the API', async () => {
  const folder = folderWith({ 'index.html': '<title>playground</title>' });
  cpSync(join(ROOT, 'playground/icon.svg'), join(folder, 'icon.svg'));
  const script = `await (await import('./scripts/build-site.js')).buildSite(${JSON.stringify(join(folder, 'docs'))})`;
  expect(await node(['--input-type=module', '-e', script], ROOT)).toMatchObject({ status: 0 });
  const site = readSite(folder);
  const textOf = (path) => String(site.get(canonical(path))?.body ?? '');

  const pages = readdirSync(join(ROOT, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
  for (const page of pages) expect(textOf('/docs/')).toContain(`href="/docs/${page.replace(/md$/, 'html')}"`);
  const broken = [...site.keys()]
    .filter((path) => /(\/|\.html)$/.test(path))
    .flatMap((path) =>
      [...textOf(path).matchAll(/ (?:href|src)="([^"]+)"/g)].map(([, to]) => new URL(to, ORIGIN + path)),
    )
    .filter(({ origin }) => origin === ORIGIN)
    .filter(
      ({ pathname, hash }) =>
        !site.has(canonical(pathname)) || (hash && !textOf(pathname).includes(`id="${hash.slice(1)}"`)),
    );
  expect([...new Set(broken.map(String))]).toEqual([]);

  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const complaints = [];
  page.on('pageerror', ({ message }) => complaints.push(message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  await page.route('**', (route) =>
    route.fulfill(site.get(new URL(route.request().url()).pathname) ?? { status: 404 }),
  );
  await page.goto(`${ORIGIN}/docs/`);
  await page.getByRole('button', { name: 'Search' }).click();
  await page.locator('#localsearch-input').fill('kernel2d');
  await page.locator('a.result[href*="/api/lanewise.html#kernel2d"]').first().click();
  await page.getByText('first two parameters are the column and the row').waitFor();
  await page.getByRole('navigation', { name: 'Main Navigation' }).getByText('Playground').click();
  await expect.poll(() => page.title()).toBe('playground');
  expect(complaints).toEqual([]);
});
