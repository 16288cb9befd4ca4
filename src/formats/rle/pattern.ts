export interface Pattern {
  /** The live cells: for each run its x, its y and its length, row by row from the top left. */
  readonly runs: readonly number[];
  /** The box that holds them. Its corner is where (0, 0) of the runs lies on the plane, if that is known. */
  readonly width: number;
  readonly height: number;
  readonly position?: readonly [x: number, y: number] | undefined;
  readonly rule?: string | undefined;
  readonly generation: number;
}
