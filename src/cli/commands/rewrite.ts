import { type Command, Option } from 'commander';
import { encodingOption, jsonOption, threadsOption, wholeNumber } from '../shared/options.js';

const EXAMPLES = `
For a REC file, each EVAL term's normal form is printed on a line. For a Maude file, the commands are run in order.

Examples:
  lanewise rewrite fibonacci.rec
  lanewise rewrite fibonacci.rec --concurrent
  lanewise rewrite bank.maude --trace
  lanewise rewrite philosophers.maude --svg counterexample.svg`;

export function addRewrite(program: Command): void {
  program
    .command('rewrite')
    .description('run a REC or Maude program of rewrite rules')
    .argument('<file>', 'a .rec or .maude file, or - for stdin')
    .option('--concurrent', 'rewrite all non-overlapping redexes in each step; report the parallelism on stderr')
    .addOption(new Option('--trace', 'say on stderr which rule fired where').conflicts('concurrent'))
    .option('--stats', 'say on stderr how many rewrites each result took, and how long')
    .option('--svg <file>', 'draw the last counterexample, search graph or path')
    .option('--max-steps <count>', 'the most rewrites for one term or command', wholeNumber)
    .option('--max-memory <megabytes>', 'the most memory for terms (default: 1024)', wholeNumber)
    .addOption(threadsOption())
    .addOption(encodingOption())
    .addOption(jsonOption())
    .addHelpText('after', EXAMPLES)
    .action(async (file, flags) => {
      const { rewrite } = await import('../rewrite/rewrite.js');
      await rewrite(file, flags);
    });
}
