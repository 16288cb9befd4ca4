/**
 * Picks the fastest version of a kernel's body by timing them on the real work. All versions give the same results,
 * so a heat only hands a few neighbouring chunks to each in turn. Heats never stop: the data may change, and V8
 * optimises a version only some time after it has first run.
 */

/** In milliseconds of work. */
const FIRST_PAUSE = 2;
const USUAL_PAUSE = 32;
const LONGEST_PAUSE = 1000;
/** A pause is at least this many times as long as the time that the last heat lost. */
const PAUSE_RATIO = 30;
/** V8 optimises a version once it has run for about this long, which laps alone would take hundreds of heats to reach. */
const PRACTICE = 6;
/** Until then, each rival may practise for this share of the work. */
const PRACTICE_SHARE = 1 / 16;
const LAPS = 5;
/** After this many laps, a version that has been this much slower in every one drops out. */
const QUALIFYING_LAPS = 2;
const HOPELESS = 2;
/** A challenger must win by this much, so that noise does not change the leader. */
const MARGIN = 1.08;

interface Runner {
  readonly version: number;
  /** The time for each iteration, lap by lap. */
  readonly paces: number[];
  iterations: number;
}

/** The lower of two middles: a version's first lap also compiles it. */
const median = (values: readonly number[]) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

export class Autotuner {
  leader: number;
  /** The milliseconds of all chunks so far. */
  worked = 0;
  private pause = FIRST_PAUSE;
  private nextHeat: number;
  private runners: Runner[] = [];
  /** Those that are still to run a lap of this heat, in turn. */
  private waiting: Runner[] = [];
  private readonly practised = new Map<number, number>();

  /**
   * `headStart` is the work that the first contender does alone, long enough for V8 to optimise it. Code that V8 does
   * not compile has none, and needs no practice.
   */
  constructor(
    private readonly contenders: readonly number[],
    private readonly headStart?: number,
  ) {
    this.leader = contenders[0];
    this.nextHeat = FIRST_PAUSE + (headStart ?? 0);
  }

  get isOn(): boolean {
    return this.waiting.length > 0;
  }

  /** The version that should run the next chunk. */
  get next(): number {
    return this.waiting[0]?.version ?? this.leader;
  }

  /** Notes how that chunk went. */
  record(iterations: number, milliseconds: number): void {
    this.worked += milliseconds;
    if (this.practises(milliseconds)) return;
    const runner = this.waiting.shift();
    if (runner) {
      runner.paces.push(milliseconds / iterations);
      runner.iterations += iterations;
      if (this.waiting.length === 0) this.endLap(runner.paces.length);
    } else if (this.worked >= this.nextHeat && this.contenders.length > 1) {
      this.runners = this.contenders.map((version) => ({ version, paces: [], iterations: 0 }));
      this.waiting = [...this.runners];
    }
  }

  /** Whether that chunk was practice, which is not a lap. A version's first chunk also compiled it, and counts as nothing. */
  private practises(milliseconds: number): boolean {
    const { next, practised } = this;
    if (this.headStart === undefined || next === this.leader || this.waiting[0].paces.length > 0) return false;
    const before = practised.get(next);
    if (before !== undefined && before >= Math.min(PRACTICE, PRACTICE_SHARE * this.worked)) return false;
    practised.set(next, before === undefined ? 0 : before + milliseconds);
    return true;
  }

  private endLap(laps: number): void {
    const { runners } = this;
    const best = Math.min(...runners.map(({ paces }) => median(paces)));
    const inReach = runners.filter(
      ({ paces }) => paces.length === laps && (laps < QUALIFYING_LAPS || Math.min(...paces) < HOPELESS * best),
    );
    if (laps < LAPS && inReach.length > 1) {
      this.waiting = inReach;
      return;
    }
    const score = ({ version, paces }: Runner) => median(paces) / (version === this.leader ? MARGIN : 1);
    this.leader = runners.reduce((a, b) => (score(b) < score(a) ? b : a)).version;
    const lost = runners.reduce((sum, { paces, iterations }) => sum + (median(paces) - best) * iterations, 0);
    this.pause = Math.min(USUAL_PAUSE, 2 * this.pause);
    this.nextHeat = this.worked + Math.max(this.pause, Math.min(LONGEST_PAUSE, PAUSE_RATIO * lost));
  }
}
