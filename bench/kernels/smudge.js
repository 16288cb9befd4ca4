import { noise } from './data.js';

// Each pixel reads two that have just been written, so the iterations must stay in order.
const smudge = (x, y, image, width, left, top, right, bottom) => {
  if (x < left || x >= right || y < top || y >= bottom) return;
  const i = y * width + x;
  image[i] = (image[i - 1] + image[i + 1] + image[i - width] + image[i + width]) / 4;
};

const width = 1024;
const height = 1024;

export default {
  title: 'Blur of a rectangle in place, in order',
  fn: smudge,
  size: [width, height],
  setUp: () => ({
    image: noise(Float32Array, width * height, 0, 256, 1),
    width,
    left: 40,
    top: 30,
    right: 1000,
    bottom: 480,
  }),
  outputs: ['image'],
};
