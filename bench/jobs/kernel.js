// Races one kernel against its plain loop.
import { lanewiseContender, placedArguments, plainContenders } from '../harness/contenders.js';
import { firstLine, race } from '../harness/timing.js';
import { HEADLINE, KERNELS } from '../kernels/index.js';
import { vectorisedContender } from '../peers/vectorised.js';

const { name } = JSON.parse(process.argv[2]);
const description = KERNELS[name];
const { rival, tolerance } = description;
// Where an array lies changes a memory-bound loop's time by a third, so all that can use the same ones.
const ordinary = placedArguments(description);
const contenders = [
  ...plainContenders('plain', description, ordinary),
  ...(rival ? plainContenders('rival', { ...description, fn: rival.fn }) : []),
  lanewiseContender('one', description, { threads: 1, isShared: true }),
  lanewiseContender('two', description, { threads: 2, isShared: true }),
  lanewiseContender('wasm', description, { threads: 1, isShared: true, backend: 'wasm' }),
  lanewiseContender('ordinary', description, { threads: 1, isShared: false }, ordinary),
  lanewiseContender('ordinaryTwo', description, { threads: 2, isShared: false }, ordinary),
];
const absent = {};
try {
  if (HEADLINE.includes(name)) contenders.push(await vectorisedContender('c', name));
} catch (error) {
  absent.c = { problem: firstLine(error) };
}
console.log(JSON.stringify({ ...(await race(contenders, tolerance)), ...absent }));
