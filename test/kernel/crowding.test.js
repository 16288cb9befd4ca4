import { expect, test } from 'vitest';
import { Crowding } from '../../src/runtime/crowding.js';

/** The part of ten seconds that is spent sharing calls of 0.1 ms. `outcome` gives a call's [caller's share, time]. */
function timeShared(outcome, crowding = new Crowding()) {
  let shared = 0;
  for (let now = 0, call = 0; now < 10_000; call++) {
    if (crowding.forbids(0.1, now)) now += 0.1;
    else {
      const [share, elapsed] = outcome(call, now);
      crowding.record(0.1, share, now, now + elapsed);
      [now, shared] = [now + elapsed, shared + elapsed];
    }
  }
  return shared / 10_000;
}

test.each([
  ['a quiet machine, with a rare mishap', (call) => (call % 1000 === 0 ? [0.5, 4] : [0.5, 0.06]), 0.999, 1.001],
  ['a worker that takes the core of its caller', () => [0, 0.4], 0, 0.03],
  ['a worker that never gets a core', () => [1, 0.11], 0, 0.03],
  ['threads that lose half of their time slices', (call) => (call % 50 === 0 ? [0.5, 3] : [0.5, 0.06]), 0, 0.05],
  ['a machine that falls quiet', (_, now) => (now < 5000 ? [0, 0.4] : [0.5, 0.06]), 0.48, 0.52],
])('short work is shared for a fitting part of the time, given %s', (_, outcome, least, most) => {
  expect(timeShared(outcome)).toBeGreaterThan(least);
  expect(timeShared(outcome)).toBeLessThan(most);
});

test('long work is shared even during a rest', () => {
  const crowding = new Crowding();
  crowding.record(0.1, 0, 0, 20);
  expect([crowding.forbids(0.5, 21), crowding.forbids(5, 21)]).toEqual([true, false]);
});
