import { box, button, element, fill, prefersStillness } from '../shell/dom.js';
import { type Frame, type Grid, HEIGHT, type Point, WIDTH } from './picture.js';

const MOVES: Readonly<Record<string, Point>> = {
  ArrowLeft: { x: -128, y: 0 },
  ArrowRight: { x: 128, y: 0 },
  ArrowUp: { x: 0, y: -8 },
  ArrowDown: { x: 0, y: 8 },
};

const within = (value: number, limit: number) => Math.max(0, Math.min(limit - 1, Math.floor(value)));

/** The kernel's picture. Pointing at it picks the pixels whose lanes are charted. */
export class PicturePanel {
  point: Point = { x: 300, y: 180 };
  isPlaying = !prefersStillness();
  private readonly canvas = element('canvas', {
    id: 'picture',
    width: WIDTH,
    height: HEIGHT,
    tabindex: 0,
    role: 'application',
    'aria-label': "The kernel's picture. The arrow keys pick the pixels whose lanes are charted.",
    title: 'Click to see the lanes of these pixels',
  });
  private readonly outlines = box('outlines');
  private readonly caption = element('p', { id: 'caption' });
  private readonly toggle: HTMLButtonElement;
  readonly element: HTMLElement;

  constructor(onPick: () => void, onPlay: () => void, onFile: (file: File) => void) {
    const { canvas } = this;
    const pick = (x: number, y: number) => {
      this.point = { x: within(x, WIDTH), y: within(y, HEIGHT) };
      onPick();
    };
    canvas.addEventListener('click', ({ offsetX, offsetY }) =>
      pick((offsetX * WIDTH) / canvas.clientWidth, (offsetY * HEIGHT) / canvas.clientHeight),
    );
    canvas.addEventListener('keydown', (event) => {
      if (!Object.hasOwn(MOVES, event.key)) return;
      event.preventDefault();
      pick(this.point.x + MOVES[event.key].x, this.point.y + MOVES[event.key].y);
    });
    this.toggle = button('', () => {
      this.isPlaying = !this.isPlaying;
      this.offerPlay(true);
      onPlay();
    });
    this.offerPlay(false);
    const chooser = element('input', { type: 'file', accept: 'image/*', hidden: true });
    chooser.addEventListener('change', () => {
      if (chooser.files?.[0]) onFile(chooser.files[0]);
      chooser.value = '';
    });
    const open = button('Use my picture', () => chooser.click(), { title: 'Or drop one here. It stays in this page.' });
    this.element = box('picture', canvas, this.outlines, this.caption, box('row', chooser, open, this.toggle));
    this.acceptDrops(onFile);
  }

  private acceptDrops(onFile: (file: File) => void): void {
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      this.element.addEventListener(type, (event) => {
        event.preventDefault();
        this.element.classList.toggle('dropping', type === 'dragover');
        const file = event.dataTransfer?.files[0];
        if (file && type === 'drop') onFile(file);
      });
    }
  }

  offerPlay(moves: boolean): void {
    fill(this.toggle, this.isPlaying ? 'Pause' : 'Play').hidden = !moves;
  }

  show({ bytes, caption }: Frame): void {
    fill(this.caption, caption);
    this.canvas.getContext('2d')?.putImageData(new ImageData(bytes, WIDTH, HEIGHT), 0, 0);
  }

  clear(): void {
    this.canvas.getContext('2d')?.clearRect(0, 0, WIDTH, HEIGHT);
    fill(this.outlines);
    fill(this.caption);
    this.offerPlay(false);
  }

  /** The iterations of a kernel with one dimension may run on into the next row. */
  outline(first: number, count: number, [columns, rows]: Grid): void {
    fill(this.outlines);
    for (let start = first, end = first + count; start < end; ) {
      const [x, y] = [start % columns, Math.floor(start / columns)];
      const length = Math.min(end - start, columns - x);
      Object.assign(this.outlines.appendChild(box('outline')).style, {
        left: `${(100 * x) / columns}%`,
        top: `${(100 * (y + 0.5)) / rows}%`,
        width: `${(100 * length) / columns}%`,
      });
      start += length;
    }
  }
}
