/** A run's saved form: it notes each change to the board and the firings, and puts them in the store at each save. */
import { Diagnostic } from '../../diagnostic.js';
import type { Change, History, Running } from '../dispatch/dispatcher.js';
import { convertData, dataOf, type Order } from '../dispatch/orders.js';
import type { Board, Observer } from '../machine/board.js';
import { ENDED, RIGHT } from '../model/wiring.js';
import type { Datum, Packed } from '../values/datum.js';
import { Digest } from '../values/digest.js';
import type { Wire } from '../values/wire.js';
import type { Progress } from './runs.js';
import type { Store } from './store.js';
import { type Stored, toStored } from './values.js';

/** A field's name is a letter and a number. Only version 1 has `open`. */
const FIELD = { head: 'h', control: 'c', datum: 'd', firing: 'f', open: 'p', output: 'o' } as const;

/** What is saved besides states, firings and outputs. Outputs are numbered by their count. */
export interface Head extends Progress {
  /** For each input, the digest of the values that have been taken. For each output, how many a stream has had. */
  digests: string[];
  delivered: number[];
  /** Version 1 neutralized the operands of an operation that threw, so such a run can only fail again. */
  faults?: { readonly step: number; readonly thrown: Wire }[];
}

type SavedFiring = Pick<Order<Stored>, 'firing' | 'step' | 'data' | 'controls' | 'failure'> & {
  readonly open?: number[];
  readonly job?: number | undefined;
  readonly history?: History | undefined;
};

type Output<Data> = readonly [port: number, datum: Data];

function numbered<T>(fields: Map<string, string>, letter: string): Map<number, T> {
  const entries = [...fields]
    .filter(([name]) => name[0] === letter && /^.\d+$/.test(name))
    .map(([name, text]): [number, T] => [Number(name.slice(1)), JSON.parse(text)]);
  return new Map(entries.sort(([a], [b]) => a - b));
}

export class Checkpoint implements Observer {
  head: Head;
  /** What an earlier coordinator left: outputs that it did not deliver, and firings that had not ended. */
  readonly backlog: Output<Datum>[] = [];
  readonly inherited: Running[] = [];
  /** Of each input's values so far. For a resumed run, whoever skips those that were taken adds them. */
  readonly digests: Digest[];
  isChanged = true;
  /** The changes since the last save. Undefined deletes. */
  private readonly states = new Map<number, { readonly control: number; readonly datum: Datum }>();
  private readonly firings = new Map<number, Running | undefined>();
  private readonly outputs = new Map<number, Output<Datum> | undefined>();
  private readonly applied: string[] = [];
  private readonly uploaded: Packed[] = [];
  private readonly savedData: Datum[];
  private saving: Promise<void> = Promise.resolve();

  constructor(
    private readonly board: Board,
    private readonly store: Store,
  ) {
    const { inputs, outputs, states } = board.wiring;
    const [taken, delivered] = [inputs, outputs].map((ports) => ports.map(() => 0));
    this.head = { firings: 0, running: 0, outputs: 0, digests: [], taken, delivered };
    this.digests = inputs.map(() => new Digest());
    this.savedData = states.map((_, state) => this.datumOf(state));
    board.observer = this;
  }

  /** Puts the board as an earlier coordinator left it. */
  async restore(): Promise<void> {
    const { board, store } = this;
    const fields = await store.read();
    const data = numbered<Stored>(fields, FIELD.datum);
    const firings = [...numbered<SavedFiring>(fields, FIELD.firing).values()];
    const outputs = numbered<Output<Stored>>(fields, FIELD.output);
    const all = [...data.values(), ...firings.flatMap(dataOf), ...[...outputs.values()].map(([, datum]) => datum)];
    const { open, canOpen } = await store.values.download(all);
    if (!all.every(canOpen))
      throw new Diagnostic(`the run \`${store.id}\` cannot be resumed, since Redis has lost some of its values`, {
        hint: "Discard it, and set Redis's maxmemory-policy to noeviction.",
      });

    this.head = numbered<Head>(fields, FIELD.head).get(0) ?? this.head;
    for (const [state, datum] of data) board.cells.set(state, open(datum));
    for (const [state, control] of numbered<number>(fields, FIELD.control)) board.setControl(state, control);
    for (const [number, [port, datum]] of outputs) {
      const output = [port, open(datum)] as const;
      this.backlog.push(output);
      this.outputs.set(number, output);
    }
    const unclosed = numbered<number[]>(fields, FIELD.open);
    for (const saved of firings) {
      const places = new Set(saved.open ?? unclosed.get(saved.firing) ?? saved.data.keys());
      const running = { ...saved, ...convertData(saved, open), open: places, job: saved.job };
      this.inherited.push(running);
      this.firing(running, 'changed');
    }
    // Only the total is reported.
    board.fired[0] = this.head.firings;
  }

  private datumOf(state: number): Datum {
    return this.board.cells.open(this.board.cells.glimpse(state));
  }

  changed(state: number): void {
    const control = this.board.control[state];
    this.states.set(state, { control: control === ENDED ? RIGHT : control, datum: this.datumOf(state) });
    this.isChanged = true;
  }

  performed(step: number): void {
    const { kind, port, links } = this.board.wiring.steps[step];
    const datum = this.datumOf(links[0].state);
    if (kind === 'output') this.outputs.set(this.head.outputs++, [port, datum]);
    else {
      this.head.taken[port]++;
      this.digests[port].datum(datum);
    }
  }

  firing(running: Running, change: Change): void {
    if (change === 'begun') this.head.firings++;
    this.firings.set(running.firing, change === 'ended' ? undefined : running);
    this.isChanged = true;
  }

  delivered(number: number, port: number): void {
    this.head.delivered[port]++;
    this.outputs.set(number, undefined);
    this.isChanged = true;
  }

  /** These entries of the stream have been applied. These large values came with them. */
  heard(entries: readonly string[], values: Iterable<Packed>): void {
    this.applied.push(...entries);
    for (const packed of values) this.uploaded.push(packed);
    this.isChanged = true;
  }

  private putFiring(number: number, running: Running | undefined): void {
    if (running) {
      const { firing, step, controls, open, job, history } = running;
      const saved = { firing, step, controls, open: [...open], job, history, ...convertData(running, toStored) };
      this.store.put(FIELD.firing + number, saved satisfies SavedFiring, dataOf(running));
    } else this.store.put(FIELD.firing + number, undefined);
  }

  private flush(): Promise<void> {
    const { board, store, savedData } = this;
    for (const packed of this.uploaded.splice(0)) store.adopt(packed);
    for (const [state, { control, datum }] of this.states) {
      store.put(FIELD.control + state, control);
      if (!Object.is(datum, savedData[state])) store.put(FIELD.datum + state, toStored(datum), [datum]);
      savedData[state] = datum;
    }
    for (const [number, running] of this.firings) this.putFiring(number, running);
    for (const [number, output] of this.outputs)
      store.put(FIELD.output + number, output && [output[0], toStored(output[1])], [output?.[1]]);
    for (const changes of [this.states, this.firings, this.outputs]) changes.clear();
    store.put(`${FIELD.head}0`, { ...this.head, running: board.running, digests: this.digests.map(String) });
    this.isChanged = false;
    return store.save(this.applied.splice(0));
  }

  /** Resolves once everything that has happened so far is saved. After one save has failed, all do. */
  save(): Promise<void> {
    this.saving = this.saving.then(() => (this.isChanged ? this.flush() : undefined));
    return this.saving;
  }
}
