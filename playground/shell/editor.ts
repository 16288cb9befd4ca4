/** The code editor. Tab leaves it, so it is no trap for the keyboard. */
import { autocompletion, closeBrackets, closeBracketsKeymap } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { highlightSelectionMatches, search, searchKeymap } from '@codemirror/search';
import { EditorState, type Extension, StateEffect, StateField } from '@codemirror/state';
import { Decoration, type DecorationSet, EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import type { Problem, Span } from '../sandbox/messages.js';

export interface EditorListeners {
  onEdit(): void;
  onRun(): void;
  onLine(line: number): void;
}

const setMarked = StateEffect.define<DecorationSet>();
const MARK = Decoration.line({ class: 'marked-line' });

const markedLines = StateField.define({
  create: () => Decoration.none,
  update: (marks, { effects, docChanged }) =>
    effects.find((effect) => effect.is(setMarked))?.value ?? (docChanged ? Decoration.none : marks),
  provide: (field) => EditorView.decorations.from(field),
});

export class Editor {
  private readonly view = new EditorView();
  readonly element = this.view.dom;

  constructor(private readonly listeners: EditorListeners) {}

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** An edit, which can be undone. */
  set text(insert: string) {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert } });
  }

  /** Starts afresh, with no history. */
  open(doc: string, language: Extension): void {
    const { onEdit, onRun, onLine } = this.listeners;
    const run = () => {
      onRun();
      return true;
    };
    const extensions = [
      language,
      lineNumbers(),
      history(),
      indentOnInput(),
      bracketMatching(),
      closeBrackets(),
      autocompletion({ icons: false }),
      search({ top: true }),
      highlightSelectionMatches(),
      EditorView.lineWrapping,
      syntaxHighlighting(classHighlighter),
      markedLines,
      keymap.of([
        { key: 'Mod-Enter', run },
        ...closeBracketsKeymap,
        ...defaultKeymap,
        ...searchKeymap,
        ...historyKeymap,
      ]),
      EditorView.contentAttributes.of({ 'aria-label': 'Code' }),
      EditorView.updateListener.of(({ docChanged, selectionSet, state }) => {
        if (docChanged) onEdit();
        else if (selectionSet) onLine(state.doc.lineAt(state.selection.main.head).number);
      }),
    ];
    this.view.setState(EditorState.create({ doc, extensions }));
  }

  private lineAt(line: number) {
    const { doc } = this.view.state;
    return doc.line(Math.max(1, Math.min(doc.lines, line)));
  }

  /** With no column it is the line less its indent. It is never empty, unless the whole text is. */
  private rangeOf({ line, column, length }: Span): { from: number; to: number } {
    const { from: start, to: end, text } = this.lineAt(line);
    const from = Math.min(end, start + (column === undefined ? text.length - text.trimStart().length : column - 1));
    const word = column === undefined ? text.length : (/^\w+/.exec(text.slice(from - start))?.[0].length ?? 1);
    const to = Math.min(end, from + (length || word));
    if (from < to) return { from, to };
    const last = this.text.slice(0, to).trimEnd().length;
    return { from: Math.max(0, last - 1), to: last };
  }

  underline(problem: Problem | undefined): void {
    const found = problem?.span
      ? [{ ...this.rangeOf(problem.span), severity: 'error' as const, message: problem.message }]
      : [];
    // The message takes room from the bottom of the editor, where the user may be typing.
    const scrollIntoView = problem !== undefined && this.view.hasFocus;
    this.view.dispatch(setDiagnostics(this.view.state, found), { scrollIntoView });
  }

  /** Tints these lines, and brings the first into view without moving the page. */
  mark(lines: readonly number[]): void {
    const { view } = this;
    const starts = [...new Set(lines.map((line) => this.lineAt(line).from))];
    const marks = starts.map((start) => MARK.range(start));
    view.dispatch({ effects: setMarked.of(Decoration.set(marks, true)) });
    if (starts.length === 0) return;
    const { top, bottom } = view.lineBlockAt(starts[0]);
    const { scrollTop, clientHeight } = view.scrollDOM;
    if (top < scrollTop || bottom + view.documentPadding.top > scrollTop + clientHeight)
      view.scrollDOM.scrollTop = top - clientHeight / 2;
  }

  /** Puts the cursor there. */
  goTo(span: Span): void {
    this.view.dispatch({ selection: { anchor: this.rangeOf(span).from }, scrollIntoView: true });
    this.view.focus();
  }

  close(): void {
    this.view.destroy();
  }
}
