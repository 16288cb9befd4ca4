import type { Note } from '../../src/compiler/back/remarks.js';
import { choice } from '../shell/choice.js';
import { box, button, type Child, card, element, fill, reveal, scroller } from '../shell/dom.js';
import type { Editor } from '../shell/editor.js';
import type { Form } from './listing.js';
import { ListingPanel } from './listing-panel.js';

const TABS: readonly ('notes' | Form)[] = ['notes', 'IR', 'machine IR', 'WebAssembly'];

/** The compiler quotes code in backticks. */
const withCode = (text: string): Child[] =>
  text.split('`').map((part, k) => (k % 2 === 1 ? element('code', {}, part) : part));

/** What `explain` says, or the generated code. A note leads to its line, and the cursor's line leads to its note. */
export class ExplainPanel {
  private readonly list = scroller('notes', 'Notes by line');
  private readonly rows = new Map<number, HTMLElement>();
  readonly listing: ListingPanel;
  readonly element: HTMLElement;
  /** The form of the code that is on show, unless the notes are. */
  form: Form | undefined;

  constructor(
    private readonly editor: Editor,
    onForm: () => void,
  ) {
    this.listing = new ListingPanel(editor);
    const tabs = choice('What to show', TABS, (tab) => {
      this.form = tab === 'notes' ? undefined : tab;
      this.listing.show([]);
      this.list.hidden = this.element.classList.toggle('tall', tab !== 'notes');
      this.listing.element.hidden = !this.list.hidden;
      onForm();
    });
    this.listing.element.hidden = true;
    this.element = card('How it was compiled', [tabs], this.list, this.listing.element);
    this.element.classList.add('below');
  }

  show(summary: readonly string[], notes: readonly Note[]): void {
    const { editor, rows } = this;
    rows.clear();
    for (const { line, remarks } of notes) {
      const link = button(`Line ${line}`, () => editor.goTo({ line }), { class: 'link' });
      const row = rows.get(line) ?? box('note', link, element('ul'));
      row.lastElementChild?.append(...remarks.map((remark) => element('li', {}, ...withCode(remark))));
      row.onpointerenter = () => editor.mark([line]);
      link.onfocus = () => editor.mark([line]);
      rows.set(line, row);
    }
    fill(this.list, element('p', {}, ...withCode(summary.join(' '))), ...rows.values());
  }

  follow(line: number): void {
    for (const [other, row] of this.rows) row.ariaCurrent = String(other === line);
    const row = this.rows.get(line);
    this.editor.mark(this.listing.follow(line) || row ? [line] : []);
    if (row) reveal(this.list, row);
  }
}
