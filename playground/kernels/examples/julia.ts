import { kernel2d } from 'lanewise';

// Plain TypeScript, run once for each pixel. Change anything.
const wave = (angle: number) => 127.5 - 127.5 * Math.cos(angle);

export default kernel2d(
  (x, y, out: Uint8ClampedArray, width: number, height: number, time = 0) => {
    const turn = 0.03 * Math.sin(time / 2);
    let re = (3.2 * (x - width / 2)) / width;
    let im = (3.2 * (y - height / 2)) / width;
    let steps = 0;
    while (steps < 250 && re * re + im * im < 64) {
      const next = re * re - im * im - 0.8 + turn;
      im = 2 * re * im + 0.156;
      re = next;
      steps++;
    }

    const smooth = steps + 3 - Math.log2(Math.log2(re * re + im * im + 2));
    const shade = 0.42 * Math.sqrt(smooth);
    const at = 4 * (y * width + x);
    out[at] = wave(shade - 1.1);
    out[at + 1] = wave(shade - 0.6);
    out[at + 2] = wave(shade + 0.1);
    out[at + 3] = 255;
  },
);
