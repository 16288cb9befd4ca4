import { type Command, Option } from 'commander';
import { encodingOption, jsonOption, threadsOption, wholeNumber } from '../shared/options.js';

const CIRCUIT = `
A line of 0s and 1s goes in and a line comes out, in order of declaration. A line is one clock: the outputs are read,
and then the flip-flops load. They start at 0, unless the file says 1. The first line may name the columns.

Examples:
  lanewise graph circuit c6288.bench --vectors products.txt
  lanewise graph circuit gates.json --vectors random.txt --streams 128
  lanewise graph circuit hazard.v --vectors hazard.txt --timed --vcd hazard.vcd`;

export const orderOption = (): Option =>
  new Option('--order <order>', 'the order of the columns (default: declarations)').choices(['declarations', 'ports']);

export function addCircuit(graph: Command): void {
  graph
    .command('circuit')
    .description('simulate a circuit of gates and flip-flops')
    .argument('<file>', 'gate-level Verilog, Yosys JSON, BLIF or ISCAS .bench')
    .requiredOption('--vectors <file>', 'the inputs, a line for each clock, or - for stdin')
    .addOption(orderOption())
    .option('--streams <n>', 'the vectors are n independent runs of equal length, one after another', wholeNumber)
    .option('--timed', 'give gates their delays, and report glitches')
    .option('--delay <steps>', 'with --timed: the delay of a gate that has none, up to 15 (default: 1)', wholeNumber)
    .option('--period <steps>', 'with --timed: the time between lines (default: the longest path + 1)', wholeNumber)
    .option('--vcd <file>', "write every net's waveform")
    .option('--out <file>', 'write the outputs there (default: stdout)')
    .option('--top <module>', 'the module to take (default: the one that no other uses)')
    .addOption(encodingOption())
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText('after', CIRCUIT)
    .action(async (file, flags) => (await import('../graph/circuit.js')).circuit(file, flags));
}
