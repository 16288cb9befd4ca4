// Makes a clone runnable: installs the dependencies and builds dist/, each only when it is out of date.
// Any arguments are further folders that have dependencies of their own.
import { execSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const newest = (folder) =>
  Math.max(
    ...readdirSync(folder, { withFileTypes: true }).map((entry) =>
      (entry.isDirectory() ? newest : changed)(join(folder, entry.name)),
    ),
  );
const run = (command) => execSync(command, { stdio: ['ignore', 2, 2] });

for (const folder of ['.', ...process.argv.slice(2)]) {
  if (changed(`${folder}/node_modules/.package-lock.json`) < changed(`${folder}/package-lock.json`))
    run(`npm ci --prefix ${folder} --include=dev --ignore-scripts`);
}
if (changed('dist/index.js') < Math.max(newest('src'), newest('playground'))) run('npm run --silent build');
