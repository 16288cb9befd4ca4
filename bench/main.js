import { accessSync, constants, existsSync, readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { FUNCTION_NAMES } from './functions/index.js';
import { KERNELS } from './kernels/index.js';
import { installPeers, node24 } from './peers/install.js';

/** Each file in sections/ is a section. These come first. */
const FIRST = ['kernels', 'peers', 'functions', 'function-peers', 'function-growth', 'latency', 'scaling', 'branches'];
const files = readdirSync(new URL('sections', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const SECTIONS = {};
for (const name of new Set([...FIRST, ...files])) SECTIONS[name] = await import(`./sections/${name}.js`);

const USAGE = `Usage: node bench/main.js [section ...] [--only name] [--node current|24] [--charts FOLDER] [--json]

Sections: ${Object.keys(SECTIONS).join(', ')}. The default is all of them, or kernels or functions with --only.
Kernels:  ${Object.keys(KERNELS).join(', ')}.
Functions: ${FUNCTION_NAMES.join(', ')}.
--only takes several of either, with commas.
--charts draws the functions and branches sections there, as speed.svg and branches.svg.

The peers section and --node 24 install Node 24, gpu.js and Piscina under bench/peers. From then on, sections run on
both versions of Node unless --node names one. Numba and gcc come from the system: apt-get install python3-numba gcc
PYTHON names another Python that has Numba.

Example: node bench/main.js kernels --only blur --node current`;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  const options = {
    only: { type: 'string', multiple: true },
    node: { type: 'string' },
    charts: { type: 'string' },
    json: { type: 'boolean' },
    help: { type: 'boolean', short: 'h' },
  };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const known = (kind, names, allowed) => {
    const unknown = names.find((name) => !allowed.includes(name));
    if (unknown !== undefined) throw new Error(`There is no ${kind} "${unknown}"`);
    return names;
  };
  const all = [...Object.keys(KERNELS), ...FUNCTION_NAMES];
  const only = known('kernel or function', values.only?.flatMap((list) => list.split(',')) ?? all, all);
  const kernels = only.filter((name) => name in KERNELS);
  const functions = only.filter((name) => FUNCTION_NAMES.includes(name));
  const chosen = Object.entries({ kernels, functions }).flatMap(([section, names]) => (names.length ? section : []));
  const defaults = values.only ? chosen : Object.keys(SECTIONS);
  if (values.charts) accessSync(values.charts, constants.W_OK);
  known('Node version', values.node ? [values.node] : [], ['current', '24']);
  return {
    ...values,
    sections: known('section', positionals.length > 0 ? positionals : defaults, Object.keys(SECTIONS)),
    names: kernels,
    functions,
  };
}

/** The versions of Node to measure on, and remarks on anything that is missing. */
function prepare({ sections, node: wanted }) {
  const remarks = [];
  if (sections.includes('peers') || wanted === '24') {
    const problem = installPeers();
    if (problem) remarks.push(`The peers could not be installed: ${problem}`);
  }
  const current = { path: process.execPath, version: process.versions.node };
  if (wanted === 'current' || current.version.startsWith('24.')) return { nodes: [current], remarks };
  const newer = node24();
  if (newer) return { nodes: wanted ? [newer] : [current, newer], remarks };
  if (wanted) refuse(['Node 24 is not available.', ...remarks].join(' '));
  return {
    nodes: [current],
    remarks: [...remarks, 'Node 24 is not installed. The peers section or `--node 24` installs it.'],
  };
}

let request;
try {
  request = readArguments();
} catch (error) {
  refuse(`${error.message}\n\n${USAGE}`);
}
if (request.help) {
  console.log(USAGE);
  process.exit(0);
}
if (!existsSync(new URL('../dist/index.js', import.meta.url))) refuse('dist/index.js is missing. Run: npm run build');

const { nodes, remarks } = prepare(request);
const machine = {
  cpu: cpus()[0]?.model.trim(),
  cores: availableParallelism(),
  platform: `${process.platform} ${process.arch}`,
};
const print = (text) => request.json || console.log(`${text}\n`);
print([`${machine.cpu}, ${machine.cores} cores, ${machine.platform}.`, ...remarks].join('\n'));

const results = [];
for (const name of request.sections) {
  const section = SECTIONS[name];
  for (const node of section.onEveryNode ? nodes : nodes.slice(0, 1)) {
    const measured = section.measure(node, request.names, request);
    results.push({ section: name, node: node.version, ...measured });
    print(`## ${section.title}, Node ${node.version}\n\n${section.render(measured)}`);
  }
}
if (request.json) console.log(JSON.stringify({ machine, remarks, results }, null, 2));
process.exitCode = results.some(({ failed }) => failed) ? 1 : 0;
