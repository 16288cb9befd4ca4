import { type Command, Option } from 'commander';
import {
  countFromZero,
  encodingOption,
  jsonOption,
  repeated,
  tableOptions,
  threadsOption,
  wholeNumber,
} from '../shared/options.js';
import { addCircuit } from './circuit.js';

/** Adds what these commands all have. */
function finish(command: Command, help: string): Command {
  return command.addOption(threadsOption()).addOption(jsonOption()).addHelpText('after', help);
}

const REGIONS = `
A region is a connected set of pixels of one colour, so the background is one too. The table gives each region's
area and box, and a rectangle's centre, sides and angle.

Examples:
  lanewise graph regions scene.png --out coloured.png --rectangles
  lanewise graph regions photo.png --threshold 128 --connectivity 4 --min-area 50 --out regions.csv`;

function addRegions(graph: Command): void {
  const command = graph
    .command('regions')
    .description("find a picture's connected regions, and the rectangles among them")
    .argument('<file>', 'a PNG or JPEG, or - for stdin')
    .addOption(new Option('--connectivity <neighbours>', '8 joins corners too (default: 8)').choices(['4', '8']))
    .option('--threshold <grey>', 'first make it black and white: white from this level, 1 to 255', wholeNumber)
    .option('--min-area <pixels>', 'leave smaller regions out of the table', wholeNumber)
    .option('--rectangles', 'list only the rectangles')
    .option(
      '--out <file>',
      'a coloured .png, or the table as .csv, .tsv, .parquet or .arrow; repeatable (default: stdout)',
      repeated,
    );
  finish(command, REGIONS).action(async (file, flags) => (await import('../graph/regions.js')).regions(file, flags));
}

const SORT = `
This is a demonstration of rules that swap neighbours. TypedArray.sort is timed beside it, and is far faster.

Example:
  lanewise graph sort numbers.txt`;

function addSort(graph: Command): void {
  const command = graph
    .command('sort')
    .description('sort numbers by shear sort on a mesh')
    .argument('<file>', 'a list of numbers, a table, a NumPy array, or - for stdin')
    .option('--column <header>', 'the column to sort, if there are several')
    .option('--out <file>', 'write the sorted numbers there, as text, .npy, .parquet or .arrow (default: stdout)');
  for (const option of tableOptions()) command.addOption(option);
  finish(command, SORT).action(async (file, flags) => (await import('../graph/sort.js')).sort(file, flags));
}

const LIFE = `
The plane is unbounded, unless the rule ends in :T64,64 for a torus or :P64,64 for a bounded plane. With neither
--out nor --every, the last generation goes to stdout as RLE.

Examples:
  lanewise graph life gun.rle --generations 1000 --out gun.png --scale 4
  lanewise graph life soup.rle --rule B36/S23:T256,256 --generations 500 --every 100`;

function addLife(graph: Command): void {
  const command = graph
    .command('life')
    .description('run Life, or any other B/S rule')
    .argument('<file>', 'a pattern in RLE or plaintext, or - for stdin')
    .option('--generations <count>', 'how far to run (default: 100)', countFromZero)
    .option('--rule <rule>', "a rule in place of the file's, such as B36/S23")
    .option('--every <count>', 'print the population at the start, and after each so many generations', wholeNumber)
    .option('--out <file>', 'an .rle, .cells or .png file; repeatable', repeated)
    .option('--scale <pixels>', "a cell's size in a PNG (default: 1)", wholeNumber)
    .addOption(encodingOption());
  finish(command, LIFE).action(async (file, flags) => (await import('../graph/life.js')).life(file, flags));
}

export function addGraph(program: Command): void {
  const graph = program
    .command('graph')
    .description('run the programs that are written as graph rules: circuits, regions, sorting and Life')
    .addHelpText('after', '\nExample:\n  lanewise graph life gun.rle --generations 1000 --out gun.png');
  addCircuit(graph);
  addRegions(graph);
  addSort(graph);
  addLife(graph);
}
