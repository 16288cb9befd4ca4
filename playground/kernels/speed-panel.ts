import { count } from '../../src/formats/wording.js';
import { box, element, fill } from '../shell/dom.js';
import { duration } from '../shell/figures.js';

export interface Speeds {
  readonly plain: number;
  readonly single: number;
  readonly pooled: number;
  readonly threads: number;
  readonly agree: boolean;
  /** Says how well the answers agree. */
  readonly text: string;
}

/** The speed-up, and the times that it comes from. */
export class SpeedPanel {
  private readonly ratio = element('strong', { id: 'ratio' });
  private readonly caption = element('span');
  private readonly bars = box('bars');
  private readonly verdict = element('p', { id: 'verdict' });
  readonly element = box(
    'speed',
    element('div', { class: 'headline', role: 'status' }, this.ratio, this.caption),
    this.bars,
    this.verdict,
  );

  private rows(rows: readonly [label: string, milliseconds?: number][]): void {
    const longest = Math.max(...rows.map(([, milliseconds = 0]) => milliseconds));
    const cells = rows.flatMap(([label, milliseconds], k) => {
      const bar = box(k === 0 ? 'bar plain' : 'bar');
      bar.style.width = milliseconds ? `${(100 * milliseconds) / longest}%` : '0';
      const time = element('span', { class: 'figure' }, milliseconds === undefined ? '' : duration(milliseconds));
      return [element('span', {}, label), box('track', bar), time];
    });
    fill(this.bars, ...cells);
  }

  clear(caption: string): void {
    fill(this.ratio, '–');
    fill(this.caption, caption);
    fill(this.verdict).className = 'aside';
    this.rows([['plain JavaScript'], ['lanewise, 1 thread'], ['lanewise, all threads']]);
  }

  show({ plain, single, pooled, threads, agree, text }: Speeds): void {
    const ratio = plain / Math.min(single, pooled);
    const best = single < pooled ? 1 : threads;
    // A wrong answer has no speed.
    fill(this.ratio, agree ? `${ratio.toFixed(ratio < 1 ? 2 : 1)}×` : '–');
    fill(
      this.caption,
      agree ? `the speed of plain JavaScript, on ${count(best, 'thread')} here` : 'The answers differ',
    );
    fill(this.verdict, text).className = agree ? 'aside' : 'alarm';
    const ours = (used: number) => `lanewise, ${count(used, 'thread')}`;
    const together: [string, number][] = threads > 1 ? [[ours(threads), pooled]] : [];
    this.rows([['plain JavaScript', plain], [ours(1), threads > 1 ? single : Math.min(single, pooled)], ...together]);
  }
}
