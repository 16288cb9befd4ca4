import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import type { Wiring } from '../model/wiring.js';
import { checkOptions, OBJECT } from '../options.js';
import { loadNet, type NetSource } from '../run/load.js';
import { retrace } from '../trace/replay.js';
import type { Recorder, Trace } from '../trace/trace.js';
import { unpack } from '../values/datum.js';
import { show } from '../values/show.js';
import { freeWhenForgotten, fromWire, type Wire } from '../values/wire.js';
import { type Dot, ExecutionGraph, netDot } from './dot.js';

export interface DrawOptions {
  /** Draws this run's execution graph in place of the net. The run is replayed for that. */
  readonly trace?: Trace | undefined;
  /** The default is `'svg'`. `'dot'` is Graphviz's text. */
  readonly format?: 'svg' | 'dot' | undefined;
}

/** Graphviz takes about ten seconds at this size. */
const MAX_NODES = 3000;
const VALUE_WIDTH = 24;

function textOf(wire: Wire | undefined): string {
  if (wire === undefined) return 'EOF';
  const made: Parameters<typeof unpack>[1] = [];
  const text = show(unpack(fromWire(wire), made), VALUE_WIDTH);
  freeWhenForgotten(made);
  return text;
}

/** The recorder must have kept all steps. */
export function executionDot(wiring: Wiring, { all, inputs, outputs }: Recorder): Dot {
  const graph = new ExecutionGraph(wiring);
  const counts = wiring.steps.map(() => 0);
  for (const step of all) {
    const { kind, port } = wiring.steps[step];
    graph.add(step, kind === 'instruction' ? '' : textOf((kind === 'input' ? inputs : outputs)[port][counts[step]++]));
  }
  return graph.dot;
}

export async function render({ text, nodes }: Dot, format: DrawOptions['format'] = 'svg'): Promise<string> {
  if (format === 'dot') return text;
  if (nodes > MAX_NODES) {
    throw new Diagnostic(
      `the drawing would have ${count(nodes, 'node')}, and an SVG may have ${count(MAX_NODES, 'node')}`,
      {
        hint: "Draw a shorter run or a smaller net, or ask for Graphviz's text, which has no limit.",
      },
    );
  }
  const { instance } = await import('@viz-js/viz');
  const svg = (await instance()).renderString(text, { format: 'svg' });
  return svg.replace(/<svg [^>]*>/, '$&\n<title>F-net</title>');
}

/** A picture of the net, or of one run's execution graph. */
export async function drawNet(net: NetSource, options: DrawOptions = {}): Promise<string> {
  checkOptions(options, 'drawNet()', {
    trace: OBJECT,
    format: [(value) => value === 'svg' || value === 'dot', "'svg' or 'dot'"],
  });
  const { wiring } = await loadNet(net);
  return render(
    options.trace ? executionDot(wiring, await retrace(wiring, options.trace)) : netDot(wiring),
    options.format,
  );
}
