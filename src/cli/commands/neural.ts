import { type Command, Option } from 'commander';
import { memoryOptions, seedOption, share, size } from '../neural/flags.js';
import { jsonOption, repeated, tableOptions, threadsOption, wholeNumber } from '../shared/options.js';

const DATA = 'a table, an IDX or NumPy array, or a folder with a folder of pictures for each class';

const labelsOption = () =>
  new Option('--label, --labels <name>', "a table's label column, or an array's labels (default: detected)");

const thresholdOption = () =>
  new Option('--threshold <grey>', 'a pixel darker than this, from 1 to 255, is a 1 (default: 128)').argParser(
    wholeNumber,
  );

const readingOptions = () => tableOptions().filter((option) => option.name() !== 'empty');

function finish(command: Command, options: readonly Option[], ...examples: string[]): Command {
  for (const option of [...options, jsonOption()]) command.addOption(option);
  const lines = examples.map((example) => `\n  lanewise neural ${command.name()} ${example}`);
  return command.addHelpText('after', `\nExample${lines.length > 1 ? 's' : ''}:${lines.join('')}`);
}

function addClassifier(neural: Command): void {
  const train = neural
    .command('train')
    .description('train a classifier, and print its accuracy and confusion matrix')
    .argument('<data>', DATA)
    .option('--out <file>', 'save the model there')
    .addOption(labelsOption())
    .option('--ignore <column>', 'a column that is not a feature; repeatable', repeated)
    .option('--test <data>', 'measure the accuracy on this (default: on the training rows)')
    .option('--test-labels <name>', 'as --labels, for --test')
    .addOption(
      new Option('--holdout <share>', 'measure it on this share of the rows, and train on the rest')
        .argParser(share)
        .conflicts('test'),
    )
    .option('--from <model>', 'go on training a saved model')
    .addOption(
      new Option('--method <name>', 'counting is WiSARD (default: error-driven)').choices(['error-driven', 'counting']),
    )
    .option('--tuples <count>', 'how many tuples (default: 768; 128 for counting)', wholeNumber)
    .option('--tuple <bits>', 'the bits in a tuple (default: 8; up to 21 for counting)', wholeNumber)
    .option('--levels <count>', "the thermometer's bits for each feature (default: 8 to 32)", wholeNumber)
    .option('--passes <count>', 'how often to go through the rows (default: 6)', wholeNumber);
  finish(
    train,
    [seedOption(), threadsOption(), ...readingOptions()],
    'train-images-idx3-ubyte.gz --test t10k-images-idx3-ubyte.gz --out fashion.lwm',
    'iris.csv --label species --holdout 0.2 --out iris.lwm',
    'shapes/ --method counting --out shapes.lwm',
  ).action(async (data, flags) => (await import('../neural/train.js')).train(data, flags));

  const classify = neural
    .command('classify')
    .description('print the accuracy and confusion matrix on labelled data, or a label for each row of other data')
    .argument('<model>', 'a file that train saved')
    .argument('<data...>', `${DATA}; or any pictures`)
    .addOption(labelsOption())
    .option('--out <file>', "write each row's label there, as CSV, .tsv, .parquet or .arrow")
    .option('--scores', "give every class's score beside each label");
  finish(
    classify,
    [threadsOption(), ...readingOptions()],
    'fashion.lwm t10k-images-idx3-ubyte.gz',
    'iris.lwm flowers.csv --scores --out labelled.csv',
  ).action(async (model, data, flags) => (await import('../neural/classify.js')).classify(model, data, flags));
}

function addMemory(neural: Command): void {
  const teach = neural
    .command('teach')
    .description('teach pictures to an associative memory')
    .argument('<memory>', 'the file to make, or to add to')
    .argument('<pictures...>', 'PNGs or JPEGs of one size, or folders of them')
    .option('--output <picture>', 'what to recall for each picture in turn; repeatable (default: itself)', repeated);
  finish(
    teach,
    [...memoryOptions(512), thresholdOption()],
    'glyphs.lwm glyphs/',
    'names.lwm cat.png dog.png --output cat-name.png --output dog-name.png',
  ).action(async (memory, pictures, flags) => (await import('../neural/memory.js')).teach(memory, pictures, flags));

  const recall = neural
    .command('recall')
    .description('recall what was taught from damaged pictures, or find it in larger ones')
    .argument('<memory>', 'a file that teach saved')
    .argument('<pictures...>', 'PNGs or JPEGs, or folders of them')
    .option('--out <path>', 'a .png file for one result, or a folder for any number')
    .option('--scan', 'slide a window over each picture, and list what is found')
    .option('--step <pixels>', 'how far the window moves (default: 1)', wholeNumber)
    .option('--min-confidence <share>', 'the least that counts as a find (default: 0.4)', share);
  finish(
    recall,
    [thresholdOption(), threadsOption()],
    'glyphs.lwm smudged.png --out clean.png',
    'glyphs.lwm page.png --scan',
  ).action(async (memory, pictures, flags) => (await import('../neural/memory.js')).recall(memory, pictures, flags));

  const report = neural
    .command('report')
    .description("measure a memory's recall against load, noise and occlusion, on random pictures")
    .option('--size <WxH>', 'the size of a picture (default: 64x64)', size)
    .option('--charts <folder>', 'write the three charts there, as SVG');
  finish(report, [...memoryOptions(512), threadsOption()], '--size 32x32 --class-size 256 --charts charts').action(
    async (flags) => (await import('../neural/report.js')).report(flags),
  );
}

export function addNeural(parent: Command): void {
  const neural = parent
    .command('neural')
    .description('train a classifier or teach an associative memory, in seconds')
    .addHelpText('after', '\nExample:\n  lanewise neural train iris.csv --holdout 0.2 --out iris.lwm');
  addClassifier(neural);
  addMemory(neural);
}
