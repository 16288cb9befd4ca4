import { type Command, InvalidArgumentError } from 'commander';
import { jsonOption, repeated, tableOptions, wholeNumber } from '../shared/options.js';
import { addWorker, hidingUrls, redisOption } from './worker.js';

const FILE = 'a .ts, .mts, .js or .mjs file whose default export is a net';

const examples = (...lines: string[]) =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  lanewise net ${line}`).join('\n')}`;

function seedNumber(text: string): number {
  return text === '0' ? 0 : wholeNumber(text);
}

function backEnd(text: string): string {
  if (['inline', 'threads', 'redis'].includes(text)) return text;
  throw new InvalidArgumentError('It must be inline, threads or redis. The URL of Redis goes after --redis.');
}

function withInputs(command: Command): Command {
  command
    .optionsGroup('Inputs (the name may be left out if there is only one):')
    .option('--input <name=values>', 'values such as 1,2,3 or 1..100 or a,b, or a JSON array; repeatable', repeated)
    .option(
      '--data <name=file>',
      'a .json, .jsonl or .txt file, a table, a folder, or - for JSON lines; repeatable',
      repeated,
    );
  for (const option of tableOptions()) command.addOption(option);
  return command;
}

function withResults(command: Command): Command {
  return command
    .option('--out <file>', 'write the outputs there, in place of stdout')
    .option('--graph <file>', "draw the run's execution graph, as .svg or .dot")
    .option('--timeline <file>', 'write when and where each firing ran, as JSON for Perfetto')
    .addOption(jsonOption());
}

function addRun(net: Command): void {
  const command = net
    .command('run')
    .description('run a net, and print its outputs as they come')
    .argument('<file>', FILE)
    .option('--on <where>', 'inline, threads or redis (default: threads, or redis with --redis)', backEnd)
    .option('--threads <count>', 'how many threads (default: all cores; on Redis, none)', wholeNumber)
    .option('--seed <number>', 'run inline, with a schedule drawn from this', seedNumber)
    .option('--patience <ms>', 'how long a stuck operation is waited for (default: 2000)', wholeNumber)
    .option('--trace <file>', 'record the run, for replay');
  withResults(command)
    .optionsGroup('On a cluster:')
    .addOption(redisOption())
    .option('--id <id>', 'name the run, or resume it if it is there (default: a new name)')
    .option('--resume <id>', 'resume a run that was stopped or has failed; give the same inputs')
    .option('--edited', 'resume it even though the code has changed, so long as the wiring has not')
    .option('--discard <id>', 'remove a run that is not to be resumed');
  withInputs(command)
    .addHelpText(
      'after',
      examples(
        'run sum-of-cubes.ts --input n=3',
        'run sharpen.ts --data photos --timeline timeline.json',
        'run sharpen.ts --data photos --redis redis://127.0.0.1:6379',
      ),
    )
    .action(async (file, flags) => (await import('../net/run.js')).run(file, flags));
}

function addCheck(net: Command): void {
  const command = net
    .command('check')
    .description('apply the determinism rule and, given inputs, look for races and stuck states')
    .argument('<file>', FILE)
    .option('--limit <count>', 'the most steps and control states to explore (default: 100000)', wholeNumber)
    .option('--reach <state.side>', 'ask whether these sides can be active at once; repeatable', repeated)
    .option('--patience <ms>', 'when an async operation is taken never to end (default: 10000)', wholeNumber)
    .option('--traces <folder>', 'write a trace of each execution graph and outcome there')
    .option('--pnml <file>', 'write the net as a Petri net')
    .addOption(jsonOption());
  withInputs(command)
    .addHelpText('after', `\nThe status is 1 if a problem is found.\n${examples('check race.ts --input n=2')}`)
    .action(async (file, flags) => (await import('../net/check.js')).check(file, flags));
}

function addDraw(net: Command): void {
  const command = net
    .command('draw')
    .description('draw a net or, given a trace or inputs, the execution graph of a run')
    .argument('<file>', FILE)
    .option('--out <file>', 'a .svg, .dot or .pnml file (default: SVG on stdout)')
    .option('--trace <file>', 'the recorded run to draw')
    .option('--schedule <instructions>', 'with inputs: the order of firing, as check prints it')
    .option('--seed <number>', 'with inputs: draw the schedule from this', seedNumber);
  withInputs(command)
    .addHelpText('after', examples('draw race.ts --out net.svg', 'draw race.ts --input n=2 --seed 1 --out run.svg'))
    .action(async (file, flags) => (await import('../net/draw.js')).draw(file, flags));
}

function addReplay(net: Command): void {
  const command = net
    .command('replay')
    .description('repeat a recorded run, or a schedule that check has printed')
    .argument('<file>', FILE)
    .argument('[trace]', 'a trace from run or check')
    .option('--trace <file>', 'the same')
    .option('--schedule <instructions>', 'with inputs: the order of firing, as check prints it');
  withInputs(withResults(command))
    .addHelpText(
      'after',
      examples('replay race.ts trace.json', "replay race.ts --input n=2 --schedule 'f.1 f.2 g.2 g.1'"),
    )
    .action(async (file, trace, flags) => (await import('../net/replay.js')).replay(file, trace, flags));
}

function addStatus(net: Command): void {
  net
    .command('status')
    .description('list the runs on Redis, with their progress and their workers')
    .addOption(redisOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('status --redis redis://127.0.0.1:6379'))
    .action(async (flags) => (await import('../net/status.js')).status(flags));
}

export function addNet(program: Command): void {
  const net = hidingUrls(program.command('net'))
    .description('run, check, draw, replay or serve a dataflow net')
    .addHelpText('after', examples('run sum-of-cubes.ts --input n=3'));
  for (const add of [addRun, addCheck, addDraw, addReplay, addWorker, addStatus]) add(net);
}
