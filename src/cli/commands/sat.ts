import { Argument, type Command, Option } from 'commander';
import { DEFAULT_UNITS } from '../../machines/sat/units.js';
import { memoryOptions, share, size } from '../neural/flags.js';
import { jsonOption, repeated, wholeNumber } from '../shared/options.js';

const HELP = `
The units, which time the DSP and the bus but not the SAT, are
  ${Object.entries(DEFAULT_UNITS)
    .map((entry) => entry.join('='))
    .join(' ')}

Examples:
  lanewise machine sat --size 230x230 --class-size 32 --tuple 4 --json
  lanewise machine sat --size 8x8 --sat-version 1 --vcd recall.vcd
  lanewise machine sat find page.png --teach shapes --nodes 1,4
  lanewise machine sat report --charts charts`;

export function addSat(machine: Command): void {
  const command = machine
    .command('sat')
    .description("recall a seeded image on C-NNAP's Sum And Threshold processor, and count its cycles")
    .addArgument(
      new Argument('[report]', "report: the paper's results beside ours; find: scan a page on several C nodes").choices(
        ['report', 'find'],
      ),
    )
    .argument('[page]', 'for find: the picture to search')
    .option('--size <WxH>', "the image's size (default: 230x230)", size);
  for (const option of memoryOptions(32)) command.addOption(option);
  command
    .option('--pairs <count>', 'how many images to teach (default: 1)', wholeNumber)
    .option('--noise <share>', 'the pixels to flip before the recall (default: 0)', share)
    .addOption(new Option('--sat-version <number>', '1 examines every class bit (default: 2)').choices(['1', '2']))
    .option(
      '--nodes <counts>',
      'the numbers of C nodes to try, with commas (default: from 1 to 32; 4 for find)',
      (text) => text.split(',').map(wholeNumber),
    )
    .option('--teach <pictures>', 'for find: a picture of a shape, or a folder of them; repeatable', repeated)
    .option('--step <pixels>', 'for find: how far the window moves (default: 1)', wholeNumber)
    .option('--min-confidence <share>', 'for find: the least that counts (default: 0.4)', share)
    .option('--threshold <grey>', 'for find: darker pixels are ink (default: 128)', wholeNumber)
    .option('--unit <name=value>', 'change a unit; repeatable', repeated)
    .option('--vcd <file>', "write the SAT's waveforms there")
    .option('--charts <folder>', "write the report's charts there, as SVG")
    .addOption(jsonOption())
    .addHelpText('after', HELP)
    .action(async (task, page, flags) => {
      const { sat, satFind, satReport } = await import('../machine/sat.js');
      if (task === 'find') return satFind(page, flags);
      if (page !== undefined) command.error('error: only find takes a page');
      await (task === 'report' ? satReport(flags) : sat(flags));
    });
}
