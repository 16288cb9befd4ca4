import type { Call, Overrides } from './calls.js';
import type { Frame } from './picture.js';
import type { Snapshot } from './snapshot.js';

/** What the panels show: the default export as it paints the picture, or a call that the code made itself. */
export interface Subject {
  readonly call: Call;
  /** Whether its picture depends on the time. */
  readonly moves: boolean;
  paint(overrides: Overrides, time: number): Frame;
  /** The data that a contest starts from. */
  snapshot(overrides: Overrides): Snapshot;
}
