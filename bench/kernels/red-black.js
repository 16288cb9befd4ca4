import { noise } from './data.js';

// Cells of one colour read only cells of the other, so the iterations are independent.
const relax = (x, y, heat, width, height, colour) => {
  if (x === 0 || y === 0 || x === width - 1 || y === height - 1 || (x + y) % 2 !== colour) return;
  const i = y * width + x;
  heat[i] = 0.25 * (heat[i - 1] + heat[i + 1] + heat[i - width] + heat[i + width]);
};

const width = 1024;
const height = 1024;

export default {
  title: 'Red-black sweep in place',
  fn: relax,
  size: [width, height],
  setUp: () => ({ heat: noise(Float32Array, width * height, 0, 100, 1), width, height, colour: 0 }),
  outputs: ['heat'],
};
