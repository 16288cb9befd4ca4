import { type Command, InvalidArgumentError, Option } from 'commander';
import { encodingOption, jsonOption, repeated, wholeNumber } from '../shared/options.js';
import { orderOption } from './circuit.js';

const work = () => import('../machine/rrm.js');

const fromZero = (text: string) => (text === '0' ? 0 : wholeNumber(text));

function figures(text: string): (number | string)[] {
  const names = text.split(',').map((name) => Number(name) || name.trim());
  if (names.every((name) => [6, 7, 8, 9, 10, 'compiler', 'terms'].includes(name))) return names;
  throw new InvalidArgumentError('The figures are 6, 7, 8, 9 and 10, compiler and terms.');
}

function withExamples(command: Command, ...examples: string[]): Command {
  const lines = examples.map((example) => `\n  lanewise machine rrm ${command.name()} ${example}`.trimEnd());
  return command
    .addOption(jsonOption())
    .addHelpText('after', `\nExample${lines.length > 1 ? 's' : ''}:${lines.join('')}`);
}

/** Adds the flags of every command that runs the machine. */
function onMachine(command: Command, nodes: string, ...examples: string[]): Command {
  const cycles = command.name() === 'run' ? '10' : '100';
  command
    .option('--nodes <count>', `1 to 128 (default: ${nodes})`, wholeNumber)
    .option('--buses <count>', 'request buses in a node, 1 to 12 (default: 4)', wholeNumber)
    .option('--bius <count>', "an ensemble's bus interface units, 1 to 12 (default: 4)", wholeNumber)
    .option('--memories <count>', 'memory controllers in a node, 1 to 12 (default: 4)', wholeNumber)
    .option('--interfaces <count>', 'network interfaces in a node, 1 to 4 (default: 1)', wholeNumber)
    .option('--instructions <count>', 'the size of the instruction memory (default: 65536)', wholeNumber)
    .option('--max-cycles <count>', `give up after so many (default: ${cycles} million)`, wholeNumber)
    .option('--picture <file>', "write the cells' activity there, as PNG")
    .option('--listing <file>', "write node 0's program there")
    .option('--vcd <file>', 'write waveforms of the first cycles there')
    .option('--vcd-cycles <count>', 'how many (default: 10000)', wholeNumber);
  return withExamples(command, ...examples);
}

export function addRrm(machine: Command): void {
  const rrm = machine
    .command('rrm')
    .description('run rewrite rules or assembly on the Rewrite Rule Machine, cycle by cycle')
    .addHelpText('after', '\nExample:\n  lanewise machine rrm sort numbers.txt --nodes 64 --json');

  const sort = rrm
    .command('sort')
    .description('shear sort, with a key in each cell')
    .argument('<file>', 'one integer a line, or - for stdin')
    .option('--by-hand', 'run the hand-written program in place of the compiled rules')
    .addOption(encodingOption());
  onMachine(
    sort,
    'the smallest square that holds the keys',
    'numbers.txt --nodes 64 --json',
    'numbers.txt --by-hand --picture cells.png',
  ).action(async (file, flags) => (await work()).sort(file, flags));

  const circuit = rrm
    .command('circuit')
    .description('simulate logic with delays, a gate in each cell')
    .argument('[file]', 'a netlist, as for `graph circuit` (default: 540 gates of cascaded counters)')
    .option('--vectors <file>', 'a line of 0s and 1s for each clock (default: random; the counters count)')
    .addOption(
      new Option('--clocks <count>', 'how many, without --vectors (default: 16)')
        .argParser(wholeNumber)
        .conflicts('vectors'),
    )
    .option('--copies <count>', 'replicate the circuit (default: 1)', wholeNumber)
    .option('--delay <steps>', 'of a gate that has none of its own, 1 to 15 (default: 1)', wholeNumber)
    .option('--top <module>', 'the module to simulate')
    .addOption(orderOption());
  onMachine(circuit, 'enough', '--copies 64 --nodes 64', 'c432.bench --vectors vectors.txt --json').action(
    async (file, flags) => (await work()).circuit(file, flags),
  );

  const regions = rrm
    .command('regions')
    .description("find a picture's connected components and rectangles")
    .argument('[file]', 'a PNG (default: a drawn scene of 512 x 512)')
    .addOption(new Option('--connectivity <count>', 'the neighbours of a pixel (default: 8)').choices(['4', '8']))
    .option('--out <file>', 'write the coloured regions there, as PNG');
  onMachine(regions, 'one for each 48 x 48 pixels, up to a power of 2', 'scene.png --nodes 128 --json').action(
    async (file, flags) => (await work()).regions(file, flags),
  );

  const fibonacci = rrm
    .command('fibonacci')
    .description('compute a Fibonacci number in unary, by term rules')
    .argument('<n>', 'which one', fromZero);
  onMachine(fibonacci, 'enough', '15 --nodes 16').action(async (n, flags) => (await work()).fibonacci(n, flags));

  const rewrite = rrm
    .command('rewrite')
    .description('compile equations and rules, and rewrite terms until none applies')
    .argument('<file>', 'REC or Maude, or - for stdin')
    .option('--term <text>', "a term, in place of the file's own; repeatable", repeated)
    .addOption(encodingOption());
  onMachine(rewrite, '4', 'bank.maude', "lists.rec --term 'reverse(cons(a,nil))' --nodes 16").action(
    async (file, flags) => (await work()).rewrite(file, flags),
  );

  const run = rrm
    .command('run')
    .description('assemble and run programs, and print what they write to the output ports')
    .argument('<files...>', 'one for each node in turn; the last serves the rest')
    .option('--input <file>', "integers for node 0's input port, one a line, or - for stdin")
    .addOption(encodingOption());
  onMachine(run, 'one for each file', 'sum.rrm --nodes 4 --vcd sum.vcd').action(async (files, flags) =>
    (await work()).run(files, flags),
  );

  const list = rrm
    .command('list')
    .description('assemble a program, and print its disassembly')
    .argument('<file>', 'assembly, or - for stdin')
    .addOption(encodingOption());
  withExamples(list, 'sum.rrm').action(async (file, flags) => (await work()).list(file, flags));

  const report = rrm
    .command('report')
    .description("run the paper's experiments, and set the results beside its own")
    .option('--figures <list>', 'any of 6 to 10, compiler and terms, with commas (default: all)', figures)
    .option('--charts <folder>', 'write the charts there, as SVG');
  withExamples(report, '--charts charts', '--figures 8,10').action(async (flags) => (await work()).report(flags));
}
