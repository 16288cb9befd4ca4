// A kernel that reaches an object's private members.
import { kernel } from 'lanewise';
import { agree } from './agree.js';

const OFFSET = Math.sqrt(2);

class Dial {
  #gain = 7;
  #shifted(v: number) {
    return v + OFFSET;
  }
  turn() {
    this.#gain++;
  }
  apply(v: number) {
    return this.#shifted(v * this.#gain);
  }
}

const dial = new Dial();

function amplify(i: number, out: Float64Array, { years }: { years: Float64Array }) {
  out[i] = dial.apply(years[i]);
}

export const privates = () => agree(kernel(amplify, { threads: 2 }), amplify, () => dial.turn());
