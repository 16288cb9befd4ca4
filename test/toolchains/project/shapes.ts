const UNIT = 0.5;

export class Point {
  constructor(
    readonly x: number,
    readonly y: number,
  ) {}
  get norm() {
    return Math.sqrt(this.x * this.x + this.y * this.y);
  }
  scaled(by: number) {
    return new Point(this.x * by * UNIT, this.y * by);
  }
}

export class Weighted extends Point {
  weight = 2;
  scaled(by: number) {
    return super.scaled(by * this.weight);
  }
}

export const scale = (k: number) => (x: number) => x * k;

export function makeCurve(bend: number) {
  const table = Float64Array.of(1, bend, bend * bend, 4);
  return {
    at(k: number) {
      return table[k & 3];
    },
  };
}
