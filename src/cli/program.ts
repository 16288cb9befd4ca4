import { Command } from 'commander';
import { addGraph } from './commands/graph.js';
import { addMachine } from './commands/machine.js';
import { addNet } from './commands/net.js';
import { addNeural } from './commands/neural.js';
import { addPlayground } from './commands/playground.js';
import { addRewrite } from './commands/rewrite.js';
import { addRun } from './commands/run.js';
import { addWorker } from './commands/worker.js';
import { MANIFEST } from './shared/package.js';

export function makeProgram(): Command {
  const { version, description } = MANIFEST;
  const program = new Command('lanewise')
    .description(description)
    .version(version)
    .showHelpAfterError('Add --help to see the options.')
    .addHelpText('after', '\nExample:\n  lanewise run mandelbrot.ts --size 1600x1200 --out mandelbrot.png --compare');

  // Each command imports its work only when it is chosen.
  addRun(program);
  addWorker(program);
  addNet(program);
  addRewrite(program);
  addGraph(program);
  addNeural(program);
  addMachine(program);
  addPlayground(program);
  return program;
}
