export const RATE = 0.02;
export const GAIN = 3;
export const TIERS = [1, 1.5, 2.25];
export let fee = 1;
export const setFee = (value: number) => {
  fee = value;
};
export const square = (v: number) => v * v;
export const boost = (v: number) => v * GAIN;
export function discount(t: number, floor = 0.1) {
  return Math.max(floor, 1 - RATE * square(t));
}
export default function split(v: number) {
  return { whole: Math.floor(v), part: v % 1 };
}
