/** What the three back ends are given, and what they give back. */
import { Board } from '../machine/board.js';
import { Memory } from '../machine/memory.js';
import type { Span } from '../machine/seat.js';
import { type Charge, type Crew, type Fault, Supervisor } from '../machine/supervisor.js';
import type { Wiring } from '../model/wiring.js';
import { type Datum, packPortable } from '../values/datum.js';

/** Where threads find a net. */
export interface Address {
  readonly url: string;
  /** A module whose `importUserFile` is to load it, if a plain import will not do. */
  readonly loader: string | undefined;
  /** The loader makes the same wiring of any module, so that says nothing of whose net it is. */
  readonly isWrapped?: boolean;
}

/** What a command may want to know of a run on Redis. */
export interface ClusterListener {
  /** Called once the inputs that a resumed run had taken have been skipped. */
  onStart?(id: string, isResumed: boolean): void;
  /** Called every second or so, with how many threads the workers have. */
  onWorkers?(threads: number): void;
  /** How far the run has come, for `lanewise net status`. */
  progress?(): string;
}

export interface Job extends Charge {
  readonly wiring: Wiring;
  readonly address: Address | undefined;
  readonly threads: number | undefined;
  readonly onSpan: ((span: Span) => void) | undefined;
  /** For what the user should hear of while the run goes on. */
  readonly notice: (text: string) => void;
  readonly cluster: ClusterListener | undefined;
}

export interface Outcome {
  readonly board: Board;
  readonly faults: readonly Fault[];
  /** To be called last. A run on Redis is removed only if its outputs have been delivered. */
  close?(isDelivered: boolean): Promise<void>;
}

export function setInitialData({ wiring, cells }: Board, pack: (value: unknown) => Datum): void {
  for (const [state, datum] of initialData(wiring, pack).entries()) cells.set(state, datum);
}

export function initialData({ states }: Wiring, pack: (value: unknown) => Datum): Datum[] {
  return states.map(({ name, initial }) => {
    try {
      return pack(initial);
    } catch (error) {
      throw new TypeError(`the initial data of \`${name}\` will not do: ${(error as Error).message}`);
    }
  });
}

/** A board for a dispatcher, whose data can be sent anywhere. */
export function portableBoard({ wiring, onSteps }: Job): Board {
  const board = new Board(wiring, new Memory(false), { seats: 1, isRecorded: Boolean(onSteps) });
  setInitialData(board, (value) => packPortable(value));
  return board;
}

export async function supervise(board: Board, crew: Crew, charge: Charge): Promise<Outcome> {
  const supervisor = new Supervisor(board, crew, charge);
  await supervisor.run();
  return { board, faults: supervisor.faults };
}
