import { kernel2d } from 'lanewise';

// A kernel may simply return a number, which is drawn as a colour.
// Math.sin and Math.exp are compiled to vector code too.
const ripple = (dx: number, dy: number, time: number) => {
  const distance = Math.sqrt(dx * dx + dy * dy);
  return Math.exp(-distance / 400) * Math.sin(distance / 7 - 4 * time);
};

export default kernel2d(
  (x, y, width: number, height: number, time = 0) => {
    let sum = 0;
    for (let k = 0; k < 3; k++) {
      const angle = time / 5 + (2 * Math.PI * k) / 3;
      const dx = x - width / 2 - 170 * Math.cos(angle);
      const dy = y - height / 2 - 110 * Math.sin(angle);
      sum += ripple(dx, dy, time);
    }
    return sum;
  },
);
