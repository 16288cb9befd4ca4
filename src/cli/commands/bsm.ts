import { type Command, InvalidArgumentError, Option } from 'commander';
import { jsonOption, tableOptions, threadsOption } from '../shared/options.js';

const TASKS = ['and', 'or', 'xor', 'encoder', 'iris'] as const;

const LONGEST_RANGE = 256;

/** The model checks the range. */
function number(text: string): number {
  if (!/^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text))
    throw new InvalidArgumentError(`${JSON.stringify(text)} is not a number.`);
  return Number(text);
}

const words = (text: string) => text.split(',').map((word) => word.trim());
const numbers = (text: string) => words(text).map(number);
const layers = (text: string) => text.split(/(?<=\d)\s*[,-]/).map(number);

/** Numbers with commas, among which 2-8 is every whole number from 2 to 8. */
function ranges(text: string): number[] {
  return words(text).flatMap((word) => {
    const [first, last] = /^(\d+)(?:-|\.\.)(\d+)$/.exec(word)?.slice(1).map(Number) ?? [];
    if (first === undefined) return number(word);
    if (last < first || last - first >= LONGEST_RANGE)
      throw new InvalidArgumentError(`${word} must count upwards, by less than ${LONGEST_RANGE}.`);
    return Array.from({ length: last - first + 1 }, (_, k) => first + k);
  });
}

function addLearner(bsm: Command, name: string, task: (typeof TASKS)[number], bias: string): Command {
  const command = bsm
    .command(name)
    .addOption(new Option('--task <name>', `a built-in task (default: ${task})`).choices(TASKS).conflicts('data'))
    .option('--data <file>', 'a CSV table with a header and a row for each example, or - for stdin')
    .option('--inputs <columns>', "the table's input columns, with commas (default: all but the targets)", words)
    .option(
      '--targets <columns>',
      'its target columns, or one column of labels (default: the one of words, or the last)',
      words,
    )
    .option('--layers <sizes>', 'the inputs, then the units in each level, as in 2,3,1', layers)
    .option('--bias <units>', `which get one: all, none, or those with an input to spare (default: ${bias})`)
    .option('--epochs <count>', 'passes over the examples (default: 1000 for up to 16 of them, else 50)', number)
    .option('--goal <share>', 'the share of them to get right (default: 1 for up to 16, else 0.95)', number);
  for (const option of tableOptions()) if (option.name() !== 'empty') command.addOption(option);
  return command;
}

function finish(command: Command, ...examples: string[]): void {
  const lines = examples.map((example) => `\n  lanewise machine bsm ${command.name()} ${example}`);
  command
    .addOption(jsonOption())
    .addHelpText('after', `\nExample${lines.length > 1 ? 's' : ''}:${lines.join('')}`)
    .action(async (flags) => {
      const { ACTIONS } = await import('../machine/bsm.js');
      await ACTIONS[command.name() as keyof typeof ACTIONS](flags);
    });
}

export function addBsm(machine: Command): void {
  const bsm = machine
    .command('bsm')
    .description('learn on a 4-bit back-propagation chip, pin by pin, and find how few bits can train a network')
    .addHelpText('after', '\nExample:\n  lanewise machine bsm sweep --task xor --chart xor.svg');

  const trace = bsm
    .command('trace')
    .description("run one chip's single update, from reset to done")
    .option('--vcd <file>', 'write the waveforms there')
    .option('--weights <four>', 'W1 to W4, each from -8 to 7 (default: 3,-2,0,-5)', numbers)
    .option('--inputs <four>', 'O1 to O4, in sixteenths from 0 to 15 (default: 15,8,0,12)', numbers)
    .option('--oj <value>', "the unit's output, in sixteenths from 0 to 15 (default: 6)", number)
    .option('--x <value>', 'the error from above, in eighths from -8 to 7 (default: 5)', number)
    .option('--eta <value>', 'half the learning rate, from 0 to 15 (default: 12)', number)
    .option('--id <value>', 'the unit address, from 0 to 15 (default: 1)', number);
  finish(trace, '--vcd update.vcd --weights 1,-2,3,-4 --x -6');

  const train = addLearner(bsm, 'train', 'and', 'spare')
    .description('train up to three levels of four chips through their pins')
    .option('--eta <value>', 'half the learning rate, from 0 to 15 (default: 15)', number)
    .option('--spread <size>', 'the first weights lie within this of 0 (default: 1)', number)
    .option('--seed <number>', 'picks the first weights (default: 1)', number)
    .option(
      '--rounding <how>',
      'truncate, as the chip does; or as a what-if, nearest or stochastic (default: truncate)',
    )
    .option('--check', "compare every weight with the sweep's kernel after every update")
    .option('--chart <file>', 'write the learning curve there, as SVG');
  finish(
    train,
    '--task and --epochs 20',
    '--task xor --rounding stochastic --eta 4 --spread 8 --epochs 100',
    '--data majority.csv --layers 3,1 --chart curve.svg',
  );

  const sweep = addLearner(bsm, 'sweep', 'xor', 'all; spare for the encoder')
    .description("train thousands of networks with the chip's arithmetic at other widths")
    .option('--bits <list>', 'the widths, from 2 to 16, as in 4,8 or 2-8 (default: 2-6,8,10,12,16)', ranges)
    .option('--weight-bits <count>', 'hold the weights at this width', number)
    .option('--value-bits <count>', 'hold the values, errors and rate at this width', number)
    .option('--temporary-bits <count>', 'hold the temporaries at this width (default: 2 more, up to 16)', number)
    .option('--rounding <list>', 'any of truncate, nearest, stochastic and float (default: all)', words)
    .option('--eta <list>', 'half the learning rates, from 0 to 15 (default: 0.5,1,2,4,8,15)', ranges)
    .option('--spread <list>', 'the first weights lie within this of 0 (default: 1,4)', ranges)
    .option('--seeds <count>', 'how many to try at each setting (default: 64)', number)
    .option('--seed <number>', 'the first of them (default: 1)', number)
    .option('--keep-weights', "put every network's last weights in the JSON")
    .option('--chart <file>', 'write success against bits there, as SVG')
    .addOption(threadsOption());
  finish(
    sweep,
    '--task iris --chart iris.svg',
    '--data flowers.csv --layers 4,8,3 --bits 4-8 --rounding stochastic,float',
  );

  const report = bsm
    .command('report')
    .description("the paper's figures beside ours, and a search for what four bits can learn")
    .option('--seeds <count>', 'how many to try at each setting (default: 100)', number)
    .option('--epochs <count>', 'passes over the examples (default: 100)', number)
    .addOption(threadsOption());
  finish(report, '--seeds 200');
}
