/** The Redis back end. In the browser's build, `cluster.browser.ts` takes this file's place. */
export { coordinate } from './coordinate.js';
export { work } from './worker.js';
