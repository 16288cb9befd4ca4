/** What the net `totals` of `nets/faulty.js` gives for the items from 0 up to `count`. */
export function totalsOf(count) {
  let total = 0;
  return Array.from({ length: count }, (_, x) => (total += 2 * x * (x % 3 === 0 ? 2000 : 4)));
}
