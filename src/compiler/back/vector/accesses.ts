/**
 * Loads, stores and Atomics, with their bounds checks. An idle lane never fails a check and never changes an element:
 * it may load from nearby, and it stores to the seat's spare memory.
 */

import type { Place } from '../../front/source.js';
import { isAtomic } from '../../middle/analysis/usage.js';
import { type Access, type AtomicAction, isPrivate, type Storage, type Type } from '../../middle/ir/nodes.js';
import { FRAME, OVERREACH, SEAT, SLOT } from '../layout.js';
import { type Code, i32, memory, op, when } from '../wasm/code.js';
import type { RunningTotals } from './fold.js';
import { BITS, type Lanes, type Mask, sequence } from './lanes.js';
import { scalarType } from './scalars.js';
import { type Space, TABLE_PITCH } from './space.js';
import {
  gather,
  loadOne,
  loadStrided,
  scatter,
  storeInterleaved,
  storeOne,
  storeStrided,
  updateOne,
} from './transfers.js';
import { blend, extractLane } from './vectors.js';

/** An access that can fail, and how its fault is recorded. */
export interface Site {
  readonly array: Storage;
  readonly place: Place | undefined;
  readonly type: Type;
  /** The number of lanes, or 0 if only one index is recorded. */
  readonly lanes: number;
}

export type Pattern = 'uniform' | 'contiguous' | 'strided' | 'scattered';

const add = (a: Code, b: Code) => op('i32.add', a, b);
const scaled = (index: Code, bytes: number) => (bytes === 1 ? index : op('i32.shl', index, i32(Math.log2(bytes))));

export class Accessor {
  constructor(
    private readonly lanes: Lanes,
    private readonly space: Space,
    private readonly totals: RunningTotals | undefined,
  ) {}

  /** Memory for the emitter's own use, as an offset in the seat. */
  reserve(bytes: number): number {
    return this.space.reserve(bytes);
  }

  private copyStride(array: Storage): Code | undefined {
    return this.space.usage.some((usage) => usage.array === array && usage.tally)
      ? this.lanes.field(array.slot, SLOT.copyStride)
      : undefined;
  }

  private base(array: Storage): Code {
    const { lanes } = this;
    if (array.home === 'result') return lanes.result;
    if (isPrivate(array)) return add(lanes.seat, i32(this.space.offsetOf(array)));
    if (array.home === 'table') return lanes.once('tables', 'i32', () => memory('i32.load', FRAME.tables, lanes.frame));
    if (array.home === 'order') return lanes.once('order', 'i32', () => memory('i32.load', SEAT.order, lanes.seat));
    const address = lanes.field(array.slot, SLOT.address);
    const stride = this.copyStride(array);
    if (!stride) return address;
    return lanes.once(`copy ${array.slot}`, 'i32', () =>
      add(address, op('i32.mul', stride, memory('i32.load', SEAT.number, lanes.seat))),
    );
  }

  private length(array: Storage): Code {
    return array.home === 'local' ? i32(array.length) : this.lanes.field(array.slot, SLOT.length);
  }

  /** The elements of a local array are interleaved: those of all lanes at one index stand together. */
  private pitch(array: Storage): number {
    if (array.contents) return TABLE_PITCH;
    return array.element.bytes * (isPrivate(array) ? this.lanes.count : 1);
  }

  private address(array: Storage, index: Code): Code {
    return this.lanes.hold('i32', add(this.base(array), scaled(index, this.pitch(array))));
  }

  /** Records a fault, and leaves the function. */
  private fault(node: Access, failing: Code): Code {
    const { lanes } = this;
    const { array, place } = node;
    const shown = node.shown ?? node.args[0];
    const spread = lanes.shapes.strideOf(shown) !== 0;
    const number = this.space.sites.push({ array, place, type: shown.type, lanes: spread ? lanes.count : 0 });
    const record = (offset: number, value: Code, type = 'i32') => memory(`${type}.store`, offset, lanes.seat, value);
    return lanes.nested(() => {
      const indices = spread ? lanes.vectors(shown) : [lanes.scalar(shown)];
      lanes.emit(
        indices.map((part, k) => record(SEAT.faultIndices + 16 * k, part, spread ? 'v128' : scalarType(shown.type))),
        record(SEAT.fault, i32(number)),
        record(SEAT.faultX, lanes.x.get),
        record(SEAT.faultY, lanes.y),
        record(SEAT.faultLanes, failing),
        op('return', i32(-1)),
      );
    });
  }

  private checkOne(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const outside = op('i32.ge_u', lanes.scalar(node.args[0]), this.length(node.array));
    lanes.emit(when(outside, this.fault(node, mask ? lanes.summary('bitmask', mask.parts[0]) : i32(1))));
  }

  private checkLanes(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const limit = lanes.fixedVector(`limit ${node.array.id}`, () => op('i32x4.splat', this.length(node.array)));
    const parts = lanes.holdAll(lanes.vectors(node.args[0]).map((part) => op('i32x4.ge_u', part, limit)));
    const [outside] = lanes.resize({ bits: 32, parts }, lanes.controlBits);
    const failing = mask ? lanes.hold('v128', op('v128.and', outside, mask.parts[0])) : outside;
    lanes.emit(when(op('v128.any_true', failing), this.fault(node, lanes.summary('bitmask', failing))));
  }

  /** Each lane's address. An idle lane's is the seat's spare memory. */
  private addresses({ array, args: [index] }: Access, mask: Mask | undefined): (lane: number) => Code {
    const { lanes } = this;
    const { bytes } = array.element;
    const within = (k: number) => lanes.integers(sequence(4, (lane) => (4 * k + lane) * bytes));
    const base = lanes.fixedVector(`base ${array.contents ? 'tables' : array.id}`, () =>
      op('i32x4.splat', this.base(array)),
    );
    const spare = mask && lanes.fixedVector('spare', () => op('i32x4.splat', add(lanes.seat, i32(SEAT.spare))));
    const active = mask && lanes.resize(mask, 32);
    const parts = lanes.vectors(index).map((part, k) => {
      const address = op('i32x4.add', base, op('i32x4.shl', part, i32(Math.log2(this.pitch(array)))));
      const own = isPrivate(array) ? op('i32x4.add', address, within(k)) : address;
      return active && spare ? blend(active[k], own, spare) : own;
    });
    const held = lanes.holdAll(parts);
    return (lane) => extractLane('i32', held, lane);
  }

  private update(node: Access, address: Code, operands: readonly Code[], plain: boolean): Code {
    const { element } = node.array;
    if (!isAtomic(node.action)) return storeOne(element, address, operands[0]);
    if (!plain) return op('drop', updateOne(element, node.action, address, operands));
    return storeOne(element, address, op(`i32.${node.action}`, loadOne(element, address), operands[0]));
  }

  /** A seat's own copy of a tally needs no atomic instruction. */
  private updates(node: Access, all: (plain: boolean) => Code): Code {
    const stride = this.copyStride(node.array);
    return stride ? when(stride, all(true), all(false)) : all(false);
  }

  private one(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const { array, action } = node;
    if (node.checked) this.checkOne(node, mask);
    const [index, ...operands] = node.args.map((arg) => lanes.scalar(arg));
    const address = this.address(array, index);
    if (action === 'load') lanes.bindScalar(node, lanes.hold(scalarType(node.type), loadOne(array.element, address)));
    else if (action === 'store' || this.copyStride(array))
      lanes.emit(this.updates(node, (plain) => this.update(node, address, operands, plain)));
    else lanes.bindScalar(node, lanes.hold('i32', updateOne(array.element, action as AtomicAction, address, operands)));
  }

  private scattered(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const { element } = node.array;
    if (node.checked) this.checkLanes(node, mask);
    const address = this.addresses(node, node.checked || node.action !== 'load' ? mask : undefined);
    const offset = node.array.contents ? this.space.offsetOf(node.array) : 0;
    const spot = (lane: number) => ({ address: address(lane), offset });
    if (node.action === 'load') {
      lanes.bindVectors(node, lanes.holdAll(gather(lanes, element, spot)));
      return;
    }
    const value = node.args[1];
    if (node.action === 'store') {
      lanes.emit(scatter(lanes, element, lanes.vectors(value), spot));
      return;
    }
    const parts = lanes.shapes.strideOf(value) === 0 ? undefined : lanes.vectors(value);
    const each = (plain: boolean) =>
      lanes.nested(() => {
        for (let lane = 0; lane < lanes.count; lane++) {
          const operand = parts ? extractLane(value.type, parts, lane) : lanes.scalar(value);
          lanes.emit(this.update(node, lanes.hold('i32', address(lane)), [operand], plain));
        }
      });
    lanes.emit(this.updates(node, each));
  }

  private local(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const { element } = node.array;
    if (node.checked) this.checkOne(node, mask);
    const address = this.address(node.array, lanes.scalar(node.args[0]));
    const old = loadStrided(lanes, element, address, 1);
    if (node.action === 'load') {
      lanes.bindVectors(node, lanes.holdAll(old));
      return;
    }
    const active = node.array.home === 'local' && mask && lanes.resize(mask, BITS[node.type]);
    const parts = lanes.vectors(node.args[1]).map((part, k) => (active ? blend(active[k], part, old[k]) : part));
    lanes.emit(storeStrided(lanes, element, address, 1, parts));
  }

  private strided(node: Access, mask: Mask | undefined, stride: number): void {
    const { lanes } = this;
    const { array, checked } = node;
    const span = Math.abs(stride) * (lanes.count - 1);
    const first = lanes.scalar(node.args[0]);
    const lowest = stride > 0 ? first : lanes.hold('i32', op('i32.sub', first, i32(span)));
    // The number of places at which all lanes are in range.
    const room = () =>
      lanes.once(`room ${array.id} ${span}`, 'i32', () => {
        const length = this.length(array);
        return op('select', op('i32.sub', length, i32(span)), i32(0), op('i32.gt_u', length, i32(span)));
      });
    const address = this.address(array, lowest);
    if (node.action === 'load') {
      // Past the check, an active lane is in range, so the idle ones are within reach of the array.
      if (checked)
        lanes.emit(
          when(
            op('i32.ge_u', lowest, room()),
            lanes.nested(() => this.checkLanes(node, mask)),
          ),
        );
      lanes.bindVectors(node, lanes.holdAll(loadStrided(lanes, array.element, address, stride)));
      return;
    }
    const parts = lanes.vectors(node.args[1]);
    const store = storeStrided(lanes, array.element, address, stride, parts);
    const whole = array.home === 'result' && this.totals ? this.totals.addOrElse(parts, store) : store;
    this.storeIf([...(checked ? [op('i32.lt_u', lowest, room())] : [])], whole, [node], mask);
  }

  /** Runs `whole` if the tests hold and all lanes are active, and otherwise stores lane by lane. */
  private storeIf(tests: readonly Code[], whole: Code, stores: readonly Access[], mask: Mask | undefined): void {
    const { lanes } = this;
    const all = mask ? [...tests, lanes.summary('all_true', mask.parts[0])] : tests;
    if (all.length === 0) lanes.emit(whole);
    else {
      const apart = lanes.nested(() => {
        for (const store of stores) this.scattered(store, mask);
      });
      lanes.emit(
        when(
          all.reduce((a, b) => op('i32.and', a, b)),
          whole,
          apart,
        ),
      );
    }
  }

  storeGroup(fields: readonly Access[], mask: Mask | undefined): void {
    const { lanes } = this;
    const [{ array, args }] = fields;
    if (fields.length < lanes.shapes.strideOf(args[0])) {
      for (const store of fields) this.access(store, mask);
      return;
    }
    const values = fields.map((store) => lanes.vectors(store.args[1]));
    this.storeIf(
      [],
      storeInterleaved(lanes, array.element, this.address(array, lanes.scalar(args[0])), values),
      fields,
      mask,
    );
  }

  access(node: Access, mask: Mask | undefined): Pattern {
    const { lanes } = this;
    const { array, action } = node;
    const stride = array.contents ? NaN : lanes.shapes.strideOf(node.args[0]);
    if (lanes.count === 1 || (stride === 0 && action === 'load' && !isPrivate(array))) {
      this.one(node, mask);
      return 'uniform';
    }
    if (isPrivate(array) && stride === 0) {
      this.local(node, mask);
      return 'contiguous';
    }
    const near = Math.abs(stride) * lanes.count * array.element.bytes + 16 <= OVERREACH;
    if (!isPrivate(array) && !isAtomic(action) && stride !== 0 && near) {
      this.strided(node, mask, stride);
      return stride === 1 ? 'contiguous' : 'strided';
    }
    this.scattered(node, mask);
    return 'scattered';
  }
}
