import { type Command, InvalidArgumentError, Option } from 'commander';
import { jsonOption, repeated, tableOptions, threadsOption, wholeNumber } from '../shared/options.js';
import { hidingUrls } from './worker.js';

const EXAMPLES = `
The kernel's parameters are bound by name. An array that it writes, and that nothing fills, is made for it.

Examples:
  lanewise run mandelbrot.ts --size 1600x1200 --set limit=1000 --out mandelbrot.png --compare
  lanewise run sobel.ts --data photo.png --out edges.png --explain
  lanewise run option-prices.ts --data options.csv --set rate=0.03
  lanewise run option-prices.ts --data options.csv --set rate=0.03 --out prices.csv --redis redis://127.0.0.1:6379`;

function quality(text: string): number {
  if (!/^([1-9]\d?|100)$/.test(text)) throw new InvalidArgumentError('It must be from 1 to 100.');
  return Number(text);
}

export function addRun(program: Command): void {
  const command = hidingUrls(program.command('run'))
    .description("run a file's default kernel over a size, a table, a picture, a sound or an array")
    .argument('<file>', 'a .ts, .mts, .js or .mjs file whose default export is a kernel or a compiled function')
    .option('--size <N|WxH>', 'the number of iterations (default: from the data)')
    .option(
      '--data <[name=]file>',
      'CSV, Parquet, Arrow, PNG, JPEG, WAV, .npy, .npz, or - for stdin; repeatable',
      repeated,
    )
    .option('--set <name=value>', 'a number, true, false, or a list such as 1,2,1; repeatable', repeated)
    .option('--out <[name=]file>', 'a file in any of those formats; repeatable (default: CSV on stdout)', repeated)
    .option('--explain', 'say what was vectorised, line by line')
    .option('--compare', 'also run plain JavaScript; print the ratio, and whether the answers agree')
    .addOption(new Option('--reduce <how>', 'reduce the returned values to one').choices(['sum', 'min', 'max']))
    .addOption(threadsOption())
    .option('--check', 'run slowly, and report any two iterations that conflict')
    .addOption(jsonOption())
    .optionsGroup('To settle a binding:')
    .option('--column <name=header>', 'the column for a parameter of another name; repeatable', repeated)
    .option('--type <name=type>', "an array's element type, such as float32; repeatable", repeated)
    .option('--length <name=count>', 'the length of an array that is made for the kernel; repeatable', repeated)
    .addOption(
      new Option('--pixels <layout>', 'how a picture is given to the kernel').choices(['rgba', 'rgb', 'grey', 'gray']),
    )
    .addOption(
      new Option('--channels <count>', 'the samples in each written pixel, or frame of sound').choices([
        '1',
        '2',
        '3',
        '4',
      ]),
    )
    .option('--quality <1-100>', 'the quality of a written JPEG (default: 90)', quality)
    .option('--sample-rate <hertz>', "the rate of a written WAV file (default: the input's, or 44100)", wholeNumber)
    .optionsGroup('On a cluster, with `lanewise worker FILE` on each machine:')
    .option('--redis [url]', 'share the run among the workers at this URL (default: $LANEWISE_REDIS)')
    .option('--id <id>', 'name the run, or resume it if it is there (default: a new name)')
    .option('--resume <id>', 'resume a run that was stopped; repeat its other flags')
    .optionsGroup('Tables:');
  for (const option of tableOptions()) command.addOption(option);
  command.addHelpText('after', EXAMPLES).action(async (file, flags) => {
    if ((flags.redis ?? flags.id ?? flags.resume) !== undefined)
      return (await import('../cluster/run.js')).runOnCluster(file, flags);
    const { run } = await import('../run/run.js');
    await run(file, flags);
  });
}
