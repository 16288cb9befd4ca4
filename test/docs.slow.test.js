// Runs each example of the manual that imports the package. A comment after console.log is what it prints.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { node } from './kernel/support.js';

const ROOT = new URL('..', import.meta.url);
const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(new URL('docs', ROOT), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));
const examples = pages.flatMap((page) =>
  [...readFileSync(new URL(page, ROOT), 'utf8').matchAll(/^```[jt]s\n(.*?)^```/gms)]
    .filter(([, code]) => /from 'lanewise/.test(code) && /console\.log.*\/\/ /.test(code))
    .map(([, code], k) => [page, k + 1, code]),
);

test('the manual has examples', () => {
  expect(examples.length).toBeGreaterThan(3);
});

test.each(examples)('%s, example %i', async (_, __, code) => {
  const printed = [...code.matchAll(/console\.log.*; \/\/ (.*)/g)].map(([, line]) => line);
  const output = await node(['--input-type=module', '-e', transformSync(code, { loader: 'ts' }).code], { cwd: ROOT });
  expect(output.split('\n')).toEqual(printed);
});

const anchorsIn = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(pages)('the links of %s lead somewhere', (page) => {
  const here = new URL(page, ROOT);
  const prose = readFileSync(here, 'utf8')
    .replace(/^```.*?^```/gms, '')
    .replace(/`[^`\n]*`/g, 'code');
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].filter(([, link]) => {
    const target = new URL(link, here);
    return (
      !existsSync(target) || (target.hash && !anchorsIn(readFileSync(target, 'utf8')).includes(target.hash.slice(1)))
    );
  });
  expect(broken.map(([, link]) => link)).toEqual([]);
});
