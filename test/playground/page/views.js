import { expect } from 'vitest';
import { bsmTrace } from '../../../dist/machines/index.js';
import { expectUsable, open, withBrowser } from './support.js';

/** The figure under a name. */
const reading = (page, name) => page.locator(`dt:text-is("${name}") + dd`).innerText();

withBrowser('a net is stepped to either side of its race, and its execution graph grows', async () => {
  const { page, press, ready, text, run } = await open('#nets/race');
  const fire = async (...names) => {
    for (const name of names) {
      await press(name);
      await ready();
    }
  };
  const ovals = page.locator('[aria-label="The execution graph"] .node:has(ellipse)');
  const fired = async () => (await ovals.allTextContents()).sort();
  await fire('input n', 'f.1', 'f.2');
  expect(await fired()).toEqual(['f.1', 'f.2']);
  await fire('g.2', 'output sum');
  expect([await text('#outputs'), await fired()]).toEqual(['Output sum: [1]', ['f.1', 'f.2', 'g.2']]);
  await fire('Back', 'Back', 'g.1', 'Play');
  expect([await text('#outputs'), await text('#progress')]).toEqual([
    'Output sum: [9]',
    expect.stringContaining('ended'),
  ]);

  const name = '</text><script>a</script>"\\\\N&lt;';
  await run(`import { input, net, op, output } from 'lanewise/net';
    const pass = op('${name}', ['read grant', 'write grant'], (from, to) => from.value.missing.field);
    export default net(pass(input('in').right, output('out').left));
    export const inputs = { in: ['<b>'] };`);
  await ready();
  await fire('Step');
  await press('Step');
  await page.getByText('The run has ended: failed').waitFor();
  expect(await fired()).toEqual([name.replace('\\\\', '\\')]);
  expect([await text('.cm-lintRange-error'), await page.locator('#view :is(script, b)').count()]).toEqual(['field', 0]);
  await expectUsable();
});

withBrowser('a net opens part of the way through its run, with its arcs labelled in words', async () => {
  const { page, ready, text } = await open('#nets');
  await ready();
  const labels = await page.locator('.drawing[aria-label="The net"] .edge text').allTextContents();
  expect([await text('#progress'), [...new Set(labels)]]).toEqual(['Step 5 was add.', ['grant', 'reserve']]);
});

withBrowser('a graph rule runs until it settles, and a faulty guard is underlined', async () => {
  const { page, press, ready, run, failure } = await open('#graph/sand');
  await ready();
  const grains = await reading(page, 'not zero');
  await press('Step');
  await ready();
  expect([await reading(page, 'steps'), await reading(page, 'not zero')]).toEqual(['1', grains]);

  const spreading = (guard) => `export const start = (graph) => graph.write('wet', [1]);
    export default { topology: { width: 9, height: 1 }, fields: { wet: 1 },
      rules: [{ when: '${guard}', replace: { east: { wet: 1 } } }] };`;
  await run(spreading('self.wet == 1'));
  await ready();
  await press('Play');
  await ready();
  expect(await Promise.all(['steps', 'not zero', 'state'].map((name) => reading(page, name)))).toEqual([
    '9',
    '9',
    'settled',
  ]);
  await run(spreading('1 == self.damp'));
  expect(await failure()).toEqual({
    message: expect.stringMatching(/^Line 3/),
    underlined: expect.stringMatching(/damp$/),
  });
  await expectUsable();
});

withBrowser('a pattern drawn by keyboard is taught, damaged and recalled', async () => {
  const { page, press } = await open('#neural');
  await press('Clear');
  await page.focus('.pad');
  for (const [arrow, times] of [
    ['Up', 12],
    ['Left', 12],
    ['Down', 24],
    ['Right', 24],
  ])
    for (let k = 0; k < times; k++) await page.keyboard.press(`Shift+Arrow${arrow}`);
  const pictures = () =>
    page.evaluate(() => [...document.querySelectorAll('canvas')].slice(0, 2).map((one) => one.toDataURL()));
  const [drawn] = await pictures();
  await press('Teach it');
  await page.getByText('5 patterns taught').waitFor();
  await press('Flip 10%');
  await press('Recall');
  await page.getByText('Pattern 5, exactly, from a drawing that differs from it in 103 pixels').waitFor();
  expect(await pictures()).toEqual([expect.not.stringContaining(drawn), drawn]);
  await expectUsable();
});

withBrowser("the BSM's waveforms are the model's, cycle by cycle", async () => {
  const { page, press, text } = await open('#bsm');
  await page.getByRole('combobox', { name: 'x', exact: true }).selectOption('-8');
  const { writes } = bsmTrace({ x: -8 });
  await page.getByRole('slider').fill(String(writes[0].cycle - 1));
  expect(await text('[data-signal=awtwr_1]')).toBe('0');
  await press('Step');
  expect([await text('[data-signal=awtwr_1]'), await text('[data-signal=adata_B1]')]).toEqual([
    '1',
    (writes[0].value & 15).toString(16),
  ]);
  await page.getByRole('slider').press('End');
  expect((await text('#writes')).match(/(?<=weight |error )-?\d/g).map(Number)).toEqual(
    writes.map(({ value }) => value),
  );
  expect([await text('[data-signal=done_1]'), await reading(page, 'w1')]).toEqual(['1', String(writes[0].value)]);
  await expectUsable();
});

withBrowser('a Maude or REC program gives its results, and a trace that leads to its rules', async () => {
  const { page, press, ready, text, run, status } = await open('#rules');
  await ready();
  expect(await text('.listing')).toContain('result List: 1 2 3 5 7 8 9');
  await press('Step');
  expect([await text('.term'), await text('.marked-line')]).toEqual([
    '3 8 5 1 9 2 7',
    expect.stringContaining('[swap]'),
  ]);

  for (const [example, printed, last] of [
    ['river', 'Solution 1', 'farmer east wolf east goat east cabbage east'],
    ['bank', 'result Configuration', "< 'food : Account | balance : 10 > < 'rent : Account | balance : 30 >"],
    ['fibonacci', 's(s(s(s(s(zero)))))', 's(s(s(s(s(zero)))))'],
  ]) {
    await page.getByLabel('Example').selectOption(example);
    await ready();
    await page.locator('.steps li').last().click();
    expect([await text('.listing'), await text('.term')]).toEqual([expect.stringContaining(printed), last]);
  }

  await run('mod M is sort S . ops a b : -> S . rl a => b . rl b => a . endm\nred a .\nrew [3] a .\nred c .');
  await status('Ready');
  expect([await text('.cm-lintRange-error'), await text('#position')]).toEqual(['c', 'Before 0 steps']);
  await page.getByLabel('What to trace').selectOption({ index: 1 });
  await page.getByText('Before 3 steps').waitFor();
  await expectUsable();
});

withBrowser("the RRM's cells are stepped, and each ends with its own divisor", async () => {
  const { page, press, ready, text, run, failure } = await open('#rrm');
  await ready();
  expect(await reading(page, 'cycles')).toBe('68');
  await press('Restart');
  await ready();
  await press('Step');
  await ready();
  expect([await reading(page, 'cycles'), await text('.marked-line')]).toEqual([
    '1',
    expect.stringContaining('shr tile'),
  ]);
  await page.getByLabel('cycles a second').selectOption('20,000');
  await press('Play');
  await ready();
  expect(await text('#next')).toMatch(/^halted/);
  const { width } = await page.locator('.cells').boundingBox();
  await page.locator('.cells').click({ position: { x: (17.5 * width) / 24, y: (11.5 * width) / 24 } });
  await ready();
  expect(await reading(page, 'r1')).toBe('6');

  await run('  mov r1, 2\n  adx r1, r2, 3\n');
  expect((await failure()).underlined).toBe('adx');
  await page.getByLabel('Example').selectOption('sort');
  await ready();
  await press('Play');
  await ready();
  expect([await text('#next'), await reading(page, 'local requests')]).toEqual([
    expect.stringMatching(/^halted/),
    expect.stringMatching(/^\d+,\d+$/),
  ]);
  await expectUsable();
});
