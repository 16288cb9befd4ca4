import { kernel2d } from 'lanewise';

type Bytes = Uint8ClampedArray;

// The compiler proves that these sums fit in 16 bits, so a vector
// holds eight of them.
const across = (pixels: Bytes, at: number) =>
  pixels[at - 8] + 2 * pixels[at] + pixels[at + 8];

// A parameter called `pixels` is given a test card, or a picture that
// you drop on the result, as RGBA bytes.
// The left half is blurred, and the right half sharpened.
export default kernel2d(
  (x, y, out: Bytes, pixels: Bytes, width: number, height: number) => {
    if (x < 2 || y < 2 || x >= width - 2 || y >= height - 2) return;
    const pixel = 4 * (y * width + x);
    for (let channel = 0; channel < 3; channel++) {
      const at = pixel + channel;
      const above = across(pixels, at - 8 * width);
      const below = across(pixels, at + 8 * width);
      const blurred = (above + 2 * across(pixels, at) + below) >> 4;
      out[at] = x < width / 2 ? blurred : 3 * pixels[at] - 2 * blurred;
    }
    out[pixel + 3] = 255;
  },
);
