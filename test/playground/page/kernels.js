import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { png } from '../../cli/support.js';
import { BLANK, expectUsable, open, withBrowser } from './support.js';

const kernelOf = (body) => `import { kernel2d } from 'lanewise';
export default kernel2d((x: number, y: number, out: Uint8ClampedArray, width: number): void => { ${body} });
`;
const pixelAt = (page, x, y) =>
  page.evaluate(
    ([x, y]) => [...document.querySelector('#picture').getContext('2d').getImageData(x, y, 1, 1).data],
    [x, y],
  );

withBrowser('the first screen times a kernel, typing replaces it, and a wrong answer gets no ratio', async () => {
  const { page, ready, text, type, press, requests } = await open('', { reducedMotion: 'no-preference' });
  await ready();
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  expect(await text('#verdict')).toMatch(/^The answers agree/);
  const times = [...(await text('.bars')).matchAll(/([\d.]+) (m?)s/g)].map(
    ([, time, milli]) => time * (milli ? 1 : 1000),
  );
  expect(Number.parseFloat(await text('#ratio')) / (times[0] / Math.min(...times.slice(1)))).toBeCloseTo(1, 0.5);
  expect(requests.filter((url) => url.includes('/workers/'))).toEqual([expect.stringMatching(/kernels\.js$/)]);

  const frame = () => page.evaluate(() => document.querySelector('#picture').toDataURL());
  const first = await frame();
  await expect.poll(frame, { timeout: 60_000 }).not.toBe(first);
  await press('Pause');

  await page.getByRole('button', { name: 'Line 12' }).click();
  expect(await text('.marked-line')).toContain('while (steps');
  for (const key of ['End', 'End', 'ArrowRight']) await page.keyboard.press(key);
  expect(await text('.note[aria-current=true] button')).toBe('Line 13');

  // Each pixel depends on the one before it, so this word is false.
  const body =
    'const at = 4 * (y * width + x); out[at] = x; out[at + 1] = y; if (x > 0) out[at + 2] ^= out[at - 2] + 1;';
  await type(kernelOf(body).replace('});', '}, { independent: true });'));
  await expect.poll(async () => (await pixelAt(page, 200, 77)).slice(0, 2), { timeout: 60_000 }).toEqual([200, 77]);
  await ready();
  expect([await text('#ratio'), await text('#verdict')]).toEqual(['–', expect.stringContaining('DISAGREE')]);
});

withBrowser('the strategy switch changes the code that runs, and the chart', async () => {
  const { page, ready, text } = await open('#kernels/branches');
  await page.getByRole('radio', { name: 'select' }).check();
  await ready();
  expect(await text('.notes')).toContain("8 arms, strategy 'select'");
  expect(await text('#verdict')).toContain('bit for bit');
  expect(Number.parseInt(await text('#occupancy'), 10)).toBeLessThan(40);
  await expectUsable();
});

withBrowser('each kind of error is underlined where it is, whatever types come before it', async () => {
  const { run, failure, ready, text } = await open(BLANK);
  for (const [code, message, underlined] of [
    [kernelOf('const a: number = rate * 2; out[x] = a;'), '`rate` is not visible', 'rate'],
    [kernelOf('\n const a: number = (x as number) + ) ;'), /^Line 3\s+syntax error/, ')'],
    [kernelOf('let twice: number = 1; let twice: number = 2;'), 'already been declared', 'twice'],
    [
      kernelOf('const k: number = 4; out[k * (y * width + x) + k] = 1;'),
      'out of range',
      'out[k * (y * width + x) + k]',
    ],
    ['const nothing: any = null;\nconst b: number = nothing.field;', /^Line 2\s+Cannot read/, 'field'],
    ["import pad from 'left-pad'; pad();", 'cannot be imported here', "'left-pad'"],
    ["throw new Error('<img src=x><b>bold</b>');", '<img src=x><b>bold</b>', 'new'],
  ]) {
    await run(code);
    expect(await failure()).toEqual({
      message: message.test ? expect.stringMatching(message) : expect.stringContaining(message),
      underlined,
    });
  }
  await run("import { kernel } from 'lanewise'; console.log(kernel((i) => i).sum(101), new Uint8Array(2));");
  await ready();
  expect(await text('.printed')).toBe('5050 [0,0]\n');
});

withBrowser('Stop ends an endless loop, and the threads under it', async () => {
  const { page, run, press, status, text, ready } = await open(BLANK);
  await run(`import { kernel } from 'lanewise';
    void kernel((i, out) => { let n = i; while (n >= 0) n = (n + 1) & 1023; out[i] = n; }, { threads: 2 })
      .runAsync(1, new Float64Array(1));
    for (let k = 0; k < 1e4; k++) console.log('line', k);
    await new Promise(() => {});`);
  const poll = (read) => expect.poll(read, { timeout: 60_000 });
  await poll(() => text('.printed')).toMatch(/line 199\nFurther output is not shown.\n$/);
  await poll(() => page.workers().filter((worker) => worker.url().startsWith('blob:')).length).toBeGreaterThan(1);
  await press('Stop');
  await status('Stopped');
  await poll(() => page.workers().length).toBe(0);

  await run("console.log('spinning'); for (;;);");
  await poll(() => text('.printed')).toBe('spinning\n');
  await run("console.log('next');");
  await ready();
  expect(await text('.printed')).toBe('next\n');
});

withBrowser('a call that the code makes itself fills the panels, with no `uses`', async () => {
  const { page, run, ready, text } = await open(BLANK);
  await run(`import { free, kernel, shared } from 'lanewise';
    const scale = (k: number) => (v: number) => v * k;
    const triple = scale(3);
    kernel((i) => i).sum(10);
    const x = shared(Float64Array, 50_000).fill(1);
    kernel((i: number, x: Float64Array) => {
      x[i] += Math.sqrt(i) > 100 ? triple(i) : 0;
    }).run(x.length, x);
    free(x);`);
  await ready();
  expect(await text('#caption')).toBe('x: 50,000 values, from 1 to 149998');
  expect(await text('#verdict')).toContain('bit for bit (50,000 values)');
  expect(await text('#occupancy')).toContain('busy');
  expect(await text('.notes')).toContain('Line 7');

  for (const form of ['IR', 'machine IR']) {
    await page.getByRole('radio', { name: form, exact: true }).check();
    await page.locator('.generated > div', { hasText: /= mul/ }).first().hover();
    expect(await text('.marked-line')).toContain('v * k');
    await page.locator('.generated > div', { hasText: 'sqrt' }).getByText('Line 7').click();
    expect(await text('.generated > [aria-current=true]')).toContain('Line 7');
  }
  await page.getByRole('radio', { name: 'WebAssembly' }).check();
  await page.getByText('f64x2.sqrt').first().waitFor();
});

withBrowser("the README's first example is measured", async () => {
  const { run, ready, text } = await open(BLANK);
  await run(/```ts\n(.*?)```/s.exec(readFileSync(new URL('../../../README.md', import.meta.url), 'utf8'))[1]);
  await ready();
  expect([await text('#ratio'), await text('#verdict')]).toEqual([
    expect.stringMatching(/\d×/),
    expect.stringMatching(/^The answers agree/),
  ]);
});

withBrowser('a picture that is dropped is given to the kernel, and an endless loop fades it', async () => {
  const { page, run, ready, text, press } = await open(BLANK);
  await run(`import { kernel } from 'lanewise';
    export default kernel((i, out, pixels) => { for (let k = 4 * i; k < 4 * i + 3; k++) out[k] = 255 - pixels[k]; });`);
  await ready();
  const drop = (name, bytes) =>
    page.evaluate(
      ([name, bytes]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
        document.querySelector('.picture').dispatchEvent(new DragEvent('drop', { dataTransfer }));
      },
      [name, [...bytes]],
    );
  await drop('notes.txt', [104, 105]);
  await page.getByText('notes.txt is not a picture').waitFor();
  await drop('plain.png', await png(2, 2, 3, (k) => [10, 20, 30][k % 3]));
  await expect.poll(() => pixelAt(page, 400, 200), { timeout: 60_000 }).toEqual([245, 235, 225, 255]);
  await ready();

  const opacity = () => page.evaluate(() => Number(getComputedStyle(document.querySelector('.picture')).opacity));
  expect(await opacity()).toBe(1);
  await run('for (;;);');
  await expect.poll(opacity, { timeout: 60_000 }).toBeLessThan(0.5);
  await press('Stop');
  expect([await text('.status'), (await opacity()) < 0.5]).toEqual(['Stopped', true]);
});

withBrowser('the editor closes brackets, completes names and searches, and fits a phone below the result', async () => {
  const { page, text } = await open(BLANK);
  await page.focus('.cm-content');
  await page.keyboard.type('Math.hyp');
  await page.getByRole('option', { name: 'hypot' }).click();
  await page.keyboard.type('(3');
  expect(await text('.cm-content')).toBe('Math.hypot(3)');
  await page.keyboard.insertText(', 4'.repeat(40));
  await page.keyboard.press('ControlOrMeta+f');
  await page.keyboard.type('hypot');
  expect(await text('.cm-searchMatch')).toBe('hypot');

  await page.setViewportSize({ width: 340, height: 700 });
  const [result, code] = await Promise.all(['.picture', '.cm-content'].map((one) => page.locator(one).boundingBox()));
  expect([result.y < code.y, code.x + code.width <= 340]).toEqual([true, true]);
});

withBrowser('a function from `compile` fills the panels too', async () => {
  const { page, run, ready, text } = await open(BLANK);
  await run(`import { compile } from 'lanewise';
    const roots = compile((x: Float64Array) => {
      const out = new Float64Array(x.length);
      for (let i = 0; i < x.length; i++) out[i] = Math.sqrt(x[i]);
      return { out, last: out[x.length - 1] };
    });
    console.log(roots(Float64Array.from({ length: 250_001 }, (_, k) => k)).last);`);
  await ready();
  expect([await text('.printed'), await text('#caption')]).toEqual(['500\n', 'result: 250,001 values, from 0 to 500']);
  expect(await text('#verdict')).toContain('bit for bit (250,002 values)');
  expect([await text('#occupancy'), await text('.notes')]).toEqual([
    expect.stringContaining('busy'),
    expect.stringContaining('Line 4'),
  ]);
  await page.getByRole('radio', { name: 'machine IR' }).check();
  await page.locator('.generated > div', { hasText: 'sqrt' }).getByText('Line 4').waitFor();
});
