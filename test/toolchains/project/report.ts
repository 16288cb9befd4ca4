import { closures } from './closures.js';
import { library } from './library.js';
import { listed } from './listed.js';
import { privates } from './privates.js';

const CHECKS = [listed, closures, library, privates];

/** For each check in turn: `true`, `false`, or what it threw. */
export const report = () =>
  CHECKS.reduce(
    (earlier, check) =>
      earlier.then((all) =>
        Promise.resolve()
          .then(check)
          .then(String, String)
          .then((one) => all.concat(one)),
      ),
    Promise.resolve<string[]>([]),
  ).then((all) => JSON.stringify({ listed: all[0], closures: all[1], library: all[2], privates: all[3] }));
