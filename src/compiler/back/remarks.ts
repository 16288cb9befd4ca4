/** Says in plain words, line by line, how a kernel was vectorised. */

import { detailsOf, type Place, textAt } from '../front/source.js';
import type { Access, Branch, Loop, Operation, Switch, Type } from '../middle/ir/nodes.js';
import type { BranchReport } from '../middle/strategies/report.js';
import { BITS, type Target } from './target.js';
import type { Pattern } from './vector/accesses.js';
import type { Observer } from './vector/control.js';

export interface Note {
  /** The helper that the line is in, or undefined for the kernel itself. */
  readonly helper: string | undefined;
  readonly line: number;
  readonly source: string;
  readonly remarks: readonly string[];
}

type Event =
  | { readonly node: Operation; readonly how: 'uniform' | 'vector' | 'lane by lane' }
  | { readonly node: Access; readonly pattern: Pattern }
  | { readonly node: Branch | Switch | Loop; readonly diverges: boolean };

const TYPES: Partial<Record<Type, string>> = {
  i16: '16-bit integers',
  i32: '32-bit integers',
  f32: '32-bit floats',
  f64: '64-bit floats',
};
const MAX_QUOTE = 48;

function quote(place: Place): string {
  const text = textAt(place).replace(/\s+/g, ' ');
  return `\`${text.length > MAX_QUOTE ? `${text.slice(0, MAX_QUOTE - 3)}...` : text}\``;
}

function describeAccess({ action, checked, level }: Access, pattern: Pattern): string {
  const verb = action === 'load' ? 'loaded' : action === 'store' ? 'stored' : 'updated';
  const how = {
    uniform: level === 0 ? 'loaded once, ahead of the loop' : `${verb} once for all lanes`,
    contiguous: `${verb} as whole vectors`,
    strided: `${verb} at a fixed stride`,
    records: 'loaded together with its neighbours, a record for each lane, and transposed',
    scattered: `${verb} one lane at a time, as the lanes' elements are not side by side`,
  }[pattern];
  return `${how}; bounds checked ${checked ? 'at each step' : 'ahead of the loop'}`;
}

function remarkOn(event: Event, place: Place, target: Target): string | undefined {
  if ('pattern' in event) return `${quote(place)} is ${describeAccess(event.node, event.pattern)}`;
  if ('how' in event) {
    if (event.how !== 'lane by lane') return undefined;
    if (event.node.op.startsWith('engine'))
      return `${quote(place)} is inline, but asks the JavaScript engine about the few hardest arguments`;
    return `${quote(place)} is not vectorised: ${target.name} has no vector instruction for it`;
  }
  const { node, diverges } = event;
  if (node.kind === 'loop')
    return diverges
      ? 'the loop goes on, under a mask, until its last lane leaves'
      : 'all lanes go round the loop together';
  if (node.kind === 'branch' && node.rare) return undefined;
  return diverges
    ? `${quote(place)} differs between lanes: each arm runs under a mask, and is skipped when no lane takes it`
    : `${quote(place)} comes out the same for a whole step, so it is an ordinary branch`;
}

export class RemarkCollector implements Observer {
  private readonly events: Event[] = [];

  operation(node: Operation, how: 'uniform' | 'vector' | 'lane by lane'): void {
    this.events.push({ node, how });
  }

  access(node: Access, pattern: Pattern): void {
    this.events.push({ node, pattern });
  }

  control(node: Branch | Switch | Loop, diverges: boolean): void {
    this.events.push({ node, diverges });
  }

  /** Whether idle lanes, or work done a lane at a time, could make vectors slower than scalars. */
  get mayLose(): boolean {
    return this.events.some((event) => {
      if ('pattern' in event) return event.pattern === 'scattered' || event.pattern === 'records';
      if ('how' in event) return event.how === 'lane by lane' && !event.node.op.startsWith('engine');
      return event.diverges && !(event.node.kind === 'branch' && event.node.rare);
    });
  }

  byLine(target: Target, lanes: number, branches: readonly BranchReport[]): Note[] {
    const lines = new Map<
      string,
      Omit<Note, 'remarks'> & { remarks: Set<string>; types: Set<Type>; scalars: boolean }
    >();
    const entryFor = (place: Place) => {
      const { line, excerpt } = detailsOf(place);
      const { helper } = place.source;
      const entry = lines.get(`${helper} ${line}`) ?? {
        helper,
        line,
        source: excerpt.trim(),
        remarks: new Set(),
        types: new Set(),
        scalars: false,
      };
      lines.set(`${helper} ${line}`, entry);
      return entry;
    };
    for (const { place, remarks } of branches) {
      if (place)
        for (const [k, remark] of remarks.entries())
          entryFor(place).remarks.add(k === 0 ? `${quote(place)} has ${remark}` : `  ${remark}`);
    }
    const reported = new Set(branches.map(({ place }) => place));
    for (const event of this.events) {
      const { place } = event.node;
      if (!place || reported.has(place)) continue;
      const entry = entryFor(place);
      const remark = remarkOn(event, place, target);
      if (remark) entry.remarks.add(remark);
      if (!('how' in event)) continue;
      const { op, type, args } = event.node;
      if (event.how === 'uniform') entry.scalars = true;
      else if (event.how === 'vector' && !/^(convert|reinterpret)/.test(op))
        entry.types.add(type === 'bool' ? args[0].type : type);
    }
    const width = (type: Type) => {
      const perVector = Math.min(lanes, target.bits / BITS[type]);
      return TYPES[type] ? `${TYPES[type]} (${lanes / perVector} x ${perVector} lanes)` : [];
    };
    return [...lines.values()]
      .sort((a, b) => (a.helper ?? '').localeCompare(b.helper ?? '') || a.line - b.line)
      .map(({ helper, line, source, remarks, types, scalars }) => {
        const widths = [...types].flatMap(width);
        const summary =
          widths.length > 0
            ? [`vectorised in ${widths.join(' and ')}`]
            : scalars && remarks.size === 0
              ? ['kept scalar: computed once for all lanes']
              : [];
        return { helper, line, source, remarks: [...summary, ...remarks] };
      })
      .filter((note) => note.remarks.length > 0);
  }
}
