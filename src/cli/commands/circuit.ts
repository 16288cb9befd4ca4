import type { Command } from 'commander';
import { encodingOption, jsonOption, threadsOption, wholeNumber } from '../shared/options.js';

const CIRCUIT = `
A line of 0s and 1s goes in and a line comes out, in order of declaration. A line is one clock: the outputs are read,
and then the flip-flops load. They start at 0.

Examples:
  lanewise graph circuit c6288.bench --vectors products.txt
  lanewise graph circuit hazard.v --vectors hazard.txt --timed --vcd hazard.vcd`;

export function addCircuit(graph: Command): void {
  graph
    .command('circuit')
    .description('simulate a circuit of gates and flip-flops')
    .argument('<file>', 'an ISCAS .bench file, or gate-level Verilog')
    .requiredOption('--vectors <file>', 'the inputs, a line for each clock, or - for stdin')
    .option('--timed', 'give gates their delays, and report glitches')
    .option('--delay <steps>', 'with --timed: the delay of a gate that has none, up to 15 (default: 1)', wholeNumber)
    .option('--period <steps>', 'with --timed: the time between lines (default: the longest path + 1)', wholeNumber)
    .option('--vcd <file>', "write every net's waveform")
    .option('--out <file>', 'write the outputs there (default: stdout)')
    .option('--top <module>', 'the Verilog module to take (default: the one that no other uses)')
    .addOption(encodingOption())
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText('after', CIRCUIT)
    .action(async (file, flags) => (await import('../graph/circuit.js')).circuit(file, flags));
}
