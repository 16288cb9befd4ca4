import { Diagnostic } from '../../diagnostic.js';
import { type Image, toGrey, toRgba8 } from '../../formats/image/image.js';
import { writePng } from '../../formats/image/png-write.js';
import { readImage } from '../../formats/image/read.js';
import { writeCsv } from '../../formats/table/write.js';
import { count } from '../../formats/wording.js';
import { colourRegions } from '../../rules/graph/regions/colours.js';
import { findRegions, type Regions } from '../../rules/graph/regions/regions.js';
import { CUT_TO_8_BITS, isDeep, TABLE_KINDS, tableFile } from '../shared/data.js';
import { kindOf, readBytes, shownName } from '../shared/files.js';
import { checkOutputs, writeWhole } from '../shared/outputs.js';
import { duration, note, print, printJson, say } from '../shared/print.js';
import { type CommonFlags, timed } from './common.js';

interface Flags extends CommonFlags {
  readonly connectivity?: string;
  readonly threshold?: number;
  readonly minArea?: number;
  readonly rectangles?: boolean;
  readonly out?: readonly string[];
}

const MEASURES = ['area', 'left', 'top', 'right', 'bottom'] as const;
const RECTANGLE = ['x', 'y', 'length', 'breadth', 'angle'] as const;

/** A pixel that is less than half opaque is the ground, so it gets the colour that fewer of the others have. */
function blackAndWhite(image: Image, threshold: number, file: string): Image {
  const { channels, depth, data } = image;
  if (isDeep(image)) note(file, `${CUT_TO_8_BITS}, for --threshold`);
  const grey = toGrey(image, 8);
  const isClear = (pixel: number) => channels % 2 === 0 && data[(pixel + 1) * channels - 1] < 2 ** (depth - 1);
  let [clear, whiter] = [0, 0];
  for (let pixel = 0; pixel < grey.data.length; pixel++) {
    if (isClear(pixel)) clear++;
    else whiter += grey.data[pixel] >= threshold ? 1 : -1;
  }
  const ground = whiter < 0 ? 255 : 0;
  if (clear > 0)
    note(file, `what is transparent was taken for ${ground ? 'white' : 'black'}, as most of the rest is not`);
  return { ...grey, data: grey.data.map((level, pixel) => (isClear(pixel) ? ground : level >= threshold ? 255 : 0)) };
}

/** The regions that are listed, and each one's part of the report. */
function listing(image: Image, found: Regions, { minArea = 0, rectangles: onlyRectangles }: Flags) {
  const rounded = (value: number) => Math.round(100 * value) / 100;
  const rectangles = new Map(
    found.rectangles.map(({ region, x, y, length, breadth, angle }) => [
      region,
      { x: rounded(x), y: rounded(y), length: rounded(length), breadth: rounded(breadth), angle: rounded(angle) % 180 },
    ]),
  );
  const rgba = toRgba8(image).data;
  const colourOf = (region: number) => {
    const at = 4 * found.first[region];
    return `#${Buffer.from(rgba.subarray(at, at + (rgba[at + 3] === 255 ? 3 : 4))).toString('hex')}`;
  };
  const listed = Int32Array.from(found.area.keys()).filter(
    (region) => found.area[region] >= minArea && (!onlyRectangles || rectangles.has(region)),
  );
  const text = (name: string, cell: (region: number) => string) => ({
    name,
    length: listed.length,
    text: (row: number) => cell(listed[row]),
  });
  return {
    columns: [
      { name: 'region', values: listed },
      text('colour', colourOf),
      ...MEASURES.map((name) => ({ name, values: listed.map((region) => found[name][region]) })),
      ...RECTANGLE.map((name) => ({
        ...text(name, (region) => String(rectangles.get(region)?.[name] ?? '')),
        vector: () => ({
          type: { kind: 'float', bits: 64 } as const,
          values: Array.from(listed, (region) => rectangles.get(region)?.[name] ?? null),
        }),
      })),
    ],
    records: () =>
      Array.from(listed, (region) => ({
        region,
        colour: colourOf(region),
        ...Object.fromEntries(MEASURES.map((name) => [name, found[name][region]])),
        rectangle: rectangles.get(region) ?? null,
      })),
  };
}

export async function regions(file: string, flags: Flags): Promise<void> {
  const { threshold, threads, out = [] } = flags;
  if (threshold !== undefined && threshold > 255) throw new Diagnostic('--threshold must be from 1 to 255');
  checkOutputs(out, [file], ['.png', ...TABLE_KINDS]);
  const original = await readImage(await readBytes(file), { file: shownName(file) });
  const image = threshold === undefined ? original : blackAndWhite(original, threshold, shownName(file));
  const connectivity = flags.connectivity === '4' ? 4 : 8;
  const [found, milliseconds] = await timed(() => findRegions(image, { connectivity, threads }));

  const { columns, records } = listing(image, found, flags);
  const outputs = [];
  for (const name of out) {
    const pieces = kindOf(name) === '.png' ? [writePng(colourRegions(image, found))] : await tableFile(name, columns);
    outputs.push({ file: name, pieces });
  }
  await writeWhole(outputs);
  const { width, height } = image;
  if (flags.json)
    await printJson({ width, height, connectivity, count: found.count, regions: records(), milliseconds });
  else if (out.every((name) => kindOf(name) === '.png')) await print(writeCsv(columns));
  say(`${count(found.count, 'region')}, ${count(found.rectangles.length, 'rectangle')}, in ${duration(milliseconds)}`);
}
