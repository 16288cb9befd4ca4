import { writePng } from '../../formats/image/png-write.js';
import { drawPattern } from '../../formats/rle/draw.js';
import { writePlaintext } from '../../formats/rle/plaintext.js';
import { writeRle } from '../../formats/rle/rle.js';
import { decodeText } from '../../formats/text.js';
import { count } from '../../formats/wording.js';
import { type LifeUniverse, lifeUniverse } from '../../rules/graph/life/universe.js';
import { kindOf, readBytes, shownName } from '../shared/files.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, writeWhole } from '../shared/outputs.js';
import { duration, print, printJson, say } from '../shared/print.js';
import { type Report, withProgress } from '../shared/progress.js';
import { type CommonFlags, timed } from './common.js';

interface Flags extends CommonFlags {
  readonly generations?: number;
  readonly rule?: string;
  readonly every?: number;
  readonly out?: readonly string[];
  readonly scale?: number;
  readonly encoding?: string;
}

/** Milliseconds of work between reports, roughly. */
const BURST = 50;

async function advance(universe: LifeUniverse, { generations = 100, every, json }: Flags, report: Report) {
  const populations: { generation: number; population: number }[] = [];
  for (let done = 0, burst = 1; ; ) {
    if (every !== undefined && (done % every === 0 || done === generations)) {
      const { generation, population } = universe;
      if (json) populations.push({ generation, population });
      else await print([`${generation}: ${population}\n`]);
    }
    if (done === generations) return populations;
    const amount = Math.min(burst, generations - done, every === undefined ? Infinity : every - (done % every));
    const [, milliseconds] = await timed(() => universe.run(amount));
    burst = milliseconds < BURST ? 2 * amount : Math.ceil(amount / 2);
    done += amount;
    report(done, generations);
  }
}

export async function life(file: string, flags: Flags): Promise<void> {
  const { out = [], rule, threads, scale = 1 } = flags;
  checkOutputs(out, [file], ['.rle', '.cells', '.png']);
  if (!out.some((name) => kindOf(name) === '.png')) refuseFlags(flags, ['scale'], 'a run that writes no PNG');
  const name = shownName(file);
  const { text } = decodeText(await readBytes(file), { file: name, encoding: flags.encoding });
  const universe = lifeUniverse(text, { file: name, rule, threads });
  const [populations, milliseconds] = await timed(() =>
    withProgress('running', (report) => advance(universe, flags, report)),
  );

  const { generation, population } = universe;
  const pattern = universe.pattern();
  const piecesFor = (target: string) => {
    if (kindOf(target) === '.png') return [writePng(drawPattern(pattern, scale, target))];
    return kindOf(target) === '.cells' ? writePlaintext(pattern, target) : writeRle(pattern);
  };
  await writeWhole(out.map((target) => ({ file: target, pieces: piecesFor(target) })));
  if (flags.json) {
    const { position, width, height } = pattern;
    const history = flags.every === undefined ? {} : { populations };
    await printJson({ rule: universe.rule, generation, population, position, width, height, ...history, milliseconds });
  } else if (flags.every === undefined)
    await print(out.length === 0 ? writeRle(pattern) : [`${generation}: ${population}\n`]);
  say(`generation ${generation} has ${count(population, 'live cell')}, after ${duration(milliseconds)}`);
}
