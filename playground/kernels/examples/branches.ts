import { kernel2d } from 'lanewise';

// Neighbouring pixels take different arms of the switch, so lanes stand
// idle. Try each strategy. Then set GRAIN to 0, and try them again.
const GRAIN = 4;

export default kernel2d(
  (x, y, out: Uint8ClampedArray, width: number, height: number, time = 0) => {
    const u = x / width;
    const v = y / height;
    const mixed = Math.imul(x ^ Math.imul(y, 0x9e3779b1), 0x85ebca6b);
    const noise = (Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 8) / 2 ** 24;
    const band = 30 * (u - 0.3) * (v - 0.6) + 6 * u + 24 + time + GRAIN * noise;

    let red: number, green: number, blue: number;
    switch (band & 7) {
      case 0: red = 10 + 30 * u; green = 10 + 20 * u; blue = 70 - 20 * u; break;
      case 1: red = 60 - 40 * u; green = 20 + 30 * u; blue = 150 + 40 * u; break;
      case 2: red = 170 + 40 * u; green = 30 + 20 * u; blue = 150 - 50 * u; break;
      case 3: red = 255 - 10 * u; green = 90 + 30 * u; blue = 90 - 40 * u; break;
      case 4: red = 255 - 20 * u; green = 200 - 30 * u; blue = 90 + 30 * u; break;
      case 5: red = 230 + 20 * u; green = 250 - 10 * u; blue = 200 + 40 * u; break;
      case 6: red = 40 + 30 * u; green = 200 - 40 * u; blue = 200 + 50 * u; break;
      default: red = 10 + 20 * u; green = 80 - 30 * u; blue = 160 - 30 * u;
    }

    const at = 4 * (y * width + x);
    out[at] = red;
    out[at + 1] = green;
    out[at + 2] = blue;
    out[at + 3] = 255;
  },
);
