/**
 * C-NNAP at work on a picture. The I node holds it, and each window is a frame. The S node passes frames to whichever C
 * node asks, and gathers what their SATs leave. From the sums it works out each window's confidence, and keeps the finds.
 */
import { checkNames, describe } from '../../kernel/options.js';
import { whole } from '../../neural/common/checks.js';
import type { Matrices } from '../../neural/memory/matrices.js';
import { type AssociativeMemory, matricesOf } from '../../neural/memory/memory.js';
import type { Find, ScanOptions } from '../../neural/memory/scan.js';
import { checkPattern, type Pattern } from '../../neural/memory/tuples.js';
import { type NodeRecall, SatNode } from './node.js';
import { CYCLE } from './states.js';
import { type Clock, MAX_NODES, type Process, simulate, tasksOf, unitsWith } from './system.js';
import type { Units } from './units.js';

export interface MachineScanOptions extends ScanOptions {
  /** The number of C nodes. The default is 4. */
  readonly nodes?: number | undefined;
  readonly units?: Partial<Units> | undefined;
}

export interface MachineFind extends Find {
  /** The C node that recalled it, its SAT's cycles for that, and the time at which the S node had the result. */
  readonly node: number;
  readonly cycles: number;
  readonly seconds: number;
}

export interface MachineScan {
  /** As `AssociativeMemory.scan` gives them. */
  readonly finds: MachineFind[];
  readonly frames: number;
  /** From the first request to the last result. */
  readonly seconds: number;
  /** The share of that for which the bus was at work. */
  readonly busBusy: number;
  /** What each C node's SAT did. */
  readonly nodes: readonly { readonly frames: number; readonly cycles: number }[];
}

interface Frame {
  readonly x: number;
  readonly y: number;
  readonly pixels: Uint8Array;
}

/** Gives out the windows, row by row. */
class INode {
  readonly frames: number;
  readonly window: { readonly width: number; readonly height: number };
  private readonly across: number;
  private next = 0;

  constructor(
    { shape: { inputBits, inputWidth } }: Matrices,
    private readonly picture: Pattern,
    private readonly width: number,
    private readonly step: number,
  ) {
    if (inputWidth === undefined)
      throw new TypeError('a scan needs the shape of the window. Give the memory an `inputWidth`');
    const [height, rows] = [inputBits / inputWidth, picture.length / width];
    if (!Number.isInteger(rows))
      throw new RangeError(`the picture has ${picture.length} elements, which is not whole rows of ${width}`);
    if (width < inputWidth || rows < height)
      throw new RangeError(`the picture is ${width} x ${rows}, and cannot hold a window of ${inputWidth} x ${height}`);
    this.window = { width: inputWidth, height };
    this.across = Math.floor((width - inputWidth) / step) + 1;
    this.frames = this.across * (Math.floor((rows - height) / step) + 1);
  }

  read(): Frame | undefined {
    if (this.next === this.frames) return undefined;
    const { width, height } = this.window;
    const [x, y] = [this.next % this.across, Math.floor(this.next / this.across)].map((place) => place * this.step);
    const pixels = new Uint8Array(width * height);
    for (let at = 0; at < pixels.length; at++)
      pixels[at] = this.picture[(y + Math.floor(at / width)) * this.width + x + (at % width)];
    this.next++;
    return { x, y, pixels };
  }
}

class SNode {
  results = 0;
  private readonly candidates: { readonly strength: number; readonly find: MachineFind }[] = [];

  constructor(
    private readonly matrices: Matrices,
    private readonly minConfidence: number,
  ) {}

  receive({ x, y, pixels }: Frame, recall: NodeRecall, node: number, seconds: number): void {
    const { tuples, outputTuples } = this.matrices.shape;
    const { output, classPattern, sums, unclear, cycles } = recall;
    const level = classPattern.reduce((least, bit) => Math.min(least, sums[bit]), tuples);
    const rival = sums.reduce((most, sum) => (sum < level ? Math.max(most, sum) : most), 0);
    const ones = pixels.reduce((sum, pixel) => sum + pixel, 0);
    const base = Math.max(rival, this.matrices.chance(classPattern, ones));
    const strength = level === tuples ? 1 : level > base ? (level - base) / (tuples - base) : 0;
    const confidence = strength * ((outputTuples - unclear) / outputTuples);
    this.results++;
    if (confidence < this.minConfidence) return;
    const find = { x, y, output, classPattern, confidence, match: level / tuples, unclear, node, cycles, seconds };
    this.candidates.push({ strength, find });
  }

  /** A find rules out the weaker ones that are less than half a window away. */
  finds({ width, height }: INode['window']): MachineFind[] {
    const kept: MachineFind[] = [];
    this.candidates.sort((a, b) => b.strength - a.strength || a.find.y - b.find.y || a.find.x - b.find.x);
    for (const { find } of this.candidates)
      if (!kept.some(({ x, y }) => 2 * Math.abs(x - find.x) < width && 2 * Math.abs(y - find.y) < height))
        kept.push(find);
    return kept.sort((a, b) => b.confidence - a.confidence);
  }
}

/** Finds a memory's inputs in a picture, on several C nodes. The weights are in place beforehand. */
export function scan(memory: AssociativeMemory, picture: Pattern, options: MachineScanOptions): MachineScan {
  checkNames(options, 'cnnapScan', ['width', 'step', 'minConfidence', 'onProgress', 'nodes', 'units']);
  const matrices = matricesOf(memory);
  const { minConfidence = 0.4, onProgress } = options;
  if (typeof minConfidence !== 'number' || !(minConfidence > 0 && minConfidence <= 1))
    throw new RangeError(`\`minConfidence\` must be above 0 and at most 1, not ${describe(minConfidence)}`);
  checkPattern(picture, picture?.length, 'the picture');
  const [width, step] = [
    whole('width', options.width, 1, 2 ** 31 - 1),
    whole('step', options.step ?? 1, 1, 2 ** 31 - 1),
  ];
  const [source, supervisor] = [new INode(matrices, picture, width, step), new SNode(matrices, minConfidence)];
  const { collect, supply } = tasksOf(matrices.shape, unitsWith(options.units));
  const nodes = Array.from({ length: whole('nodes', options.nodes ?? 4, 1, MAX_NODES) }, () => ({
    frames: 0,
    cycles: 0,
  }));

  function* cNode(number: number, clock: Clock): Process {
    const node = new SatNode(memory);
    /** The frames that the DSP's bank and the SAT's are about. */
    let [withDsp, withSat]: (Frame | undefined)[] = [];
    let satDone = 0;
    do {
      if (withDsp) {
        const recall = node.result();
        yield* collect;
        supervisor.receive(withDsp, recall, number, clock.now);
        nodes[number].frames++;
        nodes[number].cycles += recall.cycles;
        onProgress?.(supervisor.results, source.frames);
      }
      const frame = source.read();
      if (frame) {
        node.loadInput(frame.pixels);
        yield* supply;
      }
      yield { on: 'sat', seconds: Math.max(0, satDone - clock.now) };
      node.swapBuffers();
      satDone = clock.now + CYCLE * node.run();
      [withDsp, withSat] = [withSat, frame];
    } while (withDsp || withSat);
  }

  const { seconds, busSeconds } = simulate(nodes.length, cNode);
  return {
    finds: supervisor.finds(source.window),
    frames: source.frames,
    seconds,
    busBusy: busSeconds / seconds,
    nodes,
  };
}
