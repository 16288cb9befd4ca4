import { button, element, fill, reveal, scroller } from '../shell/dom.js';
import type { Editor } from '../shell/editor.js';
import { colourOf } from '../shell/palette.js';
import type { Row } from './listing.js';

/** Generated code, in runs that each stand beside the number of the line that they came from. */
export class ListingPanel {
  readonly element = scroller('generated', 'Generated code');
  private runs: { readonly line: number | undefined; readonly element: HTMLElement }[] = [];

  constructor(private readonly editor: Editor) {}

  show(rows: readonly Row[]): void {
    const starts = rows.flatMap(({ line }, k) => (k === 0 || line !== rows[k - 1].line ? k : []));
    this.runs = starts.map((start, k) => {
      const { line } = rows[start];
      const text = rows.slice(start, starts[k + 1]).map((row) => row.text);
      // There are too many of these to stop at by keyboard, where the editor's cursor leads to them instead.
      const link = line && button(`Line ${line}`, () => this.editor.goTo({ line }), { class: 'link', tabindex: -1 });
      const run = element('div', {}, link || element('span'), text.join('\n'));
      if (line) run.style.setProperty('--colour', colourOf(line % 8));
      run.onpointerenter = () => this.editor.mark(line ? [line] : []);
      return { line, element: run };
    });
    fill(this.element).append(...this.runs.map((run) => run.element));
  }

  /** Says whether any code came from this line. */
  follow(line: number): boolean {
    for (const run of this.runs) run.element.ariaCurrent = String(run.line === line);
    const found = this.runs.find((run) => run.line === line)?.element;
    if (found) reveal(this.element, found);
    return found !== undefined;
  }
}
