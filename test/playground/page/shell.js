import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished } from 'vitest';
import { BLANK, open, withBrowser } from './support.js';

withBrowser('a shared link runs only after a click, and edits and the theme outlast a reload', async () => {
  const author = await open(BLANK);
  await author.run("console.log('größe', 6 * 7);");
  await author.ready();
  await author.press('Share');
  const link = await author.page.getByLabel('Link to this code').inputValue();

  const { page, text, press, ready, requests } = await open(new URL(link).hash);
  await page.click('.cm-content');
  await page.keyboard.press('ControlOrMeta+End');
  await page.keyboard.type(" console.log('edited');");
  await page.getByRole('radio', { name: 'scalar' }).check();
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await press('Dark theme');
  await page.waitForTimeout(800);
  await page.reload();
  expect(await text('.cm-content')).toBe("console.log('größe', 6 * 7); console.log('edited');");
  expect([await text('.status'), requests.filter((url) => url.includes('workers'))]).toEqual(['Not run', []]);
  expect(await background()).not.toBe(light);
  await press('Run this code');
  await ready();
  expect(await text('.printed')).toBe('größe 42\nedited\n');
  await press('Reset');
  expect(await text('.cm-content')).toBe("console.log('größe', 6 * 7);");

  await page.goto(link.slice(0, -5));
  await page.getByText('damaged or cut short').waitFor();
});

withBrowser('code cannot reach the network, from its worker or from one that it starts', async () => {
  let contacts = 0;
  const listener = createServer((_, response) => response.end()).on('connection', () => contacts++);
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => listener.close());
  const address = `127.0.0.1:${listener.address().port}`;

  const { run, ready, text } = await open(BLANK);
  await run(`const attempt = (work) => work().then(() => 'reached', () => 'refused');
    const inner = "fetch('http://${address}/').catch(() => postMessage('refused'))";
    const until = (target, event) => new Promise((resolve) => target.addEventListener(event, resolve));
    console.log(await attempt(() => fetch('http://${address}/', { mode: 'no-cors' })));
    console.log(await attempt(() => import('http://${address}/module.js')));
    console.log((await until(new WebSocket('ws://${address}/'), 'error')).type);
    console.log((await until(new Worker(URL.createObjectURL(new Blob([inner]))), 'message')).data);`);
  await ready();
  expect([await text('.printed'), contacts]).toEqual(['refused\nrefused\nerror\nrefused\n', 0]);
});

withBrowser('a link of version 1 opens its code, and runs', async () => {
  const { press, ready, text } = await open('#kernels/julia/1.eJxLzs8rzs9J1cvJT9dQTy86vO3w_FR1TWsuAHneCWE');
  await press('Run this code');
  await ready();
  expect(await text('.printed')).toBe('größe\n');
});

withBrowser('each view links to a page of the manual of its own', async () => {
  const links = new Set();
  for (const view of ['kernels/blur', 'nets', 'rules', 'graph', 'neural', 'bsm', 'rrm']) {
    const { page } = await open(`#${view}`);
    const link = await page.evaluate(() => document.querySelector('#about a').href);
    expect([(await fetch(link)).status, link]).toEqual([200, expect.not.stringContaining('index')]);
    links.add(link);
  }
  expect(links.size).toBe(7);
});
