/** An editor with its examples, which runs its text in a fresh worker after each change. */
import type { Extension } from '@codemirror/state';
import type { Problem, Service } from '../sandbox/messages.js';
import { Session } from '../sandbox/session.js';
import { box, button, type Child, element, enable, fill, scroller } from './dom.js';
import { Editor } from './editor.js';
import { hashOf, packCode, type Route, unpackCode } from './route.js';
import { recall, remember } from './storage.js';
import type { View } from './view.js';

export interface Example {
  readonly id: string;
  readonly title: string;
  readonly text: string;
  readonly language: Extension;
  /** How many steps it has taken when it is opened, so that there is something to see. */
  readonly headStart?: number;
}

export interface Project<Offered extends Service, Kind extends Example> {
  /** The name of the folder that has its worker. */
  readonly worker: string;
  readonly examples: readonly Kind[];
  /** Runs the text and shows what came of it. `headStart` is the example's if it has just been opened, and else 0. */
  run(session: Session<Offered>, text: string, example: Kind, headStart: number): Promise<void>;
  /** The session has ended, so what is on show can no longer be stepped or played. */
  onEnd?(): void;
  /** Another text has been opened, so what is on show has nothing to do with it. */
  onOpen?(): void;
  /** The cursor has moved to this line. */
  onLine?(line: number): void;
}

/** In milliseconds: the pause in typing that starts a run. */
const TYPING_PAUSE = 350;
const FROM_LINK = 'link';

export class Workbench<Offered extends Service, Kind extends Example = Example> {
  readonly editor = new Editor({
    onEdit: () => this.edited(),
    onRun: () => this.run(),
    onLine: (line) => this.project.onLine?.(line),
  });
  session: Session<Offered> | undefined;
  /** Started at the first keystroke, so that it has loaded by the time it is needed. */
  private spare: Session<Offered> | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private tasks = 0;

  private example: Kind;
  /** The text that was opened, and the address that names it. Edits are kept under that address. */
  private original: { readonly text: string; readonly route: Route };
  /** While this is set, the text came from a link and the user has not yet agreed to run it. */
  private isHeld = false;

  private readonly picker = element('select', { 'aria-label': 'Example' });
  private readonly status = element('span', { class: 'status', role: 'status' });
  private readonly stopButton = button('Stop', () => this.end('Stopped'));
  private readonly resetButton = button('Reset', () => {
    this.editor.text = this.original.text;
  });
  private readonly notice = element('div', { class: 'notice', role: 'alert' });
  private readonly problem = element('div', { class: 'problem', role: 'alert' });
  private readonly printed = scroller('printed', 'Console output');
  private readonly results = box('results');

  constructor(
    private readonly route: Route,
    private readonly project: Project<Offered, Kind>,
  ) {
    const { examples } = project;
    this.example = examples.find(({ id }) => id === route.example) ?? examples[0];
    this.original = { text: this.example.text, route };
    fill(this.picker, ...examples.map(({ id, title }) => element('option', { value: id }, title)));
    this.picker.addEventListener('change', () => this.choose(this.picker.value));
  }

  /** `results` go beside the editor, and `below` under it. */
  async open(results: Child[], below?: HTMLElement): Promise<View> {
    const run = button('Run', () => this.run(), { class: 'primary', title: 'Ctrl+Enter' });
    const share = button('Share', () => this.share());
    const toolbar = box('toolbar', this.picker, run, this.stopButton, this.resetButton, share, this.status);
    const { notice, editor, problem, printed } = this;
    const source = element('section', { class: 'card source', 'aria-label': 'Source' });
    fill(source, box('controls', toolbar, notice), box('code', editor.element, problem, printed));
    const whole = box('workbench', source, fill(this.results, ...results), below);
    if (this.route.code) await this.openLink(this.route.code);
    else this.choose(this.example.id);
    const close = () => {
      this.end('');
      this.spare?.stop();
      editor.close();
    };
    return { element: whole, close };
  }

  private load(text: string, route: Route): void {
    this.end('');
    this.original = { text, route };
    this.editor.open(recall(hashOf(route)) ?? text, this.example.language);
    enable(this.resetButton, this.editor.text !== text);
    fill(this.notice);
    this.report(undefined);
    this.project.onOpen?.();
  }

  choose(id: string): void {
    this.example = this.project.examples.find((example) => example.id === id) ?? this.example;
    const route = { page: this.route.page, example: this.example.id };
    // The first example is opened before the view is on the page, and by then the address may be another view's.
    if (this.picker.isConnected) history.replaceState(null, '', hashOf(route));
    this.picker.querySelector(`[value=${FROM_LINK}]`)?.remove();
    this.picker.value = this.example.id;
    this.load(this.example.text, route);
    this.run(this.editor.text === this.example.text ? this.example.headStart : 0);
  }

  private async openLink(code: string): Promise<void> {
    try {
      this.load(await unpackCode(code), this.route);
    } catch (error) {
      this.choose(this.example.id);
      fill(this.notice, `${(error as Error).message} This is one of the examples instead.`);
      return;
    }
    this.isHeld = true;
    this.picker.prepend(element('option', { value: FROM_LINK, selected: true }, 'From a link'));
    this.setStatus('Not run');
    const agree = () => {
      this.run();
      this.stopButton.focus();
    };
    const warning = 'This code came from a link, and has not been run. Read it first.';
    fill(this.notice, element('span', {}, warning), button('Run this code', agree, { class: 'primary' }));
  }

  private edited(): void {
    const { text } = this.editor;
    const isChanged = text !== this.original.text;
    remember(hashOf(this.original.route), isChanged ? text : undefined);
    enable(this.resetButton, isChanged);
    if (this.isHeld) return;
    // A link that is on show holds the text as it was.
    fill(this.notice);
    this.spare ??= this.startSession();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.run(), TYPING_PAUSE);
  }

  private startSession(): Session<Offered> {
    const session: Session<Offered> = new Session(this.project.worker, {
      onPrint: (text) => this.printed.append(`${text}\n`),
      onProblem: (problem) => {
        if (session !== this.session) return;
        this.end('Failed');
        this.report(problem);
      },
    });
    return session;
  }

  /** Runs the text again, unless it is still waiting for the user's agreement. */
  restart(): void {
    if (!this.isHeld) this.run();
  }

  private run(headStart = 0): void {
    this.end('');
    if (this.isHeld) fill(this.notice);
    this.isHeld = false;
    const session = this.spare?.isOver === false ? this.spare : this.startSession();
    this.session = session;
    this.spare = undefined;
    enable(this.stopButton, true);
    fill(this.printed);
    this.report(undefined);
    this.results.classList.add('stale');
    void this.attend(async () => {
      await this.project.run(session, this.editor.text, this.example, headStart);
      this.markCurrent();
    });
  }

  /** Until this is called, or the run ends well, what is on show is marked as coming from an earlier run. */
  markCurrent(): void {
    this.results.classList.remove('stale');
  }

  /** Shows that the session is busy for as long as `work` lasts. It does nothing if there is no session. */
  async attend(work: (session: Session<Offered>) => Promise<void>): Promise<void> {
    const { session } = this;
    if (!session) return;
    this.tasks++;
    this.setStatus('Running');
    await work(session);
    if (session === this.session && --this.tasks === 0) this.setStatus('Ready');
  }

  private end(status: string): void {
    clearTimeout(this.timer);
    this.session?.stop();
    this.session = undefined;
    this.tasks = 0;
    enable(this.stopButton, false);
    this.setStatus(status);
    this.project.onEnd?.();
  }

  private setStatus(status: string): void {
    this.status.textContent = status;
    this.status.dataset.status = status;
    this.results.dataset.status = status;
  }

  /** Says something above the code, unless the warning about a link is there. */
  announce(text: string): void {
    if (!this.isHeld) fill(this.notice, text);
  }

  /** Shows a problem that need not have ended the session, or clears the last. */
  report(problem: Problem | undefined): void {
    const { message, hint, span } = problem ?? {};
    this.editor.underline(problem);
    fill(
      this.problem,
      span && button(`Line ${span.line}`, () => this.editor.goTo(span), { class: 'link' }),
      message !== undefined && element('p', {}, element('strong', {}, message), hint && `\n${hint}`),
    );
  }

  private async share(): Promise<void> {
    if (this.isHeld) return this.notice.querySelector('button')?.focus();
    try {
      const route = { page: this.route.page, example: this.example.id, code: await packCode(this.editor.text) };
      const { href } = new URL(hashOf(route), location.href);
      const field = element('input', { readonly: true, value: href, 'aria-label': 'Link to this code' });
      const outcome = element('span', {}, 'Copy this link.');
      const dismiss = () => {
        fill(this.notice);
        this.picker.focus();
      };
      fill(this.notice, outcome, field, button('Close', dismiss));
      field.focus();
      field.select();
      await navigator.clipboard.writeText(href).then(
        () => fill(outcome, 'Link copied.'),
        () => {},
      );
    } catch (error) {
      fill(this.notice, (error as Error).message);
    }
  }
}
