/**
 * Loads, stores and Atomics: the choice of a pattern for each, and its addresses. An idle lane never changes an element
 * and never reaches outside an array: it loads some other element, and it stores to the seat's spare memory.
 */

import { isAtomic } from '../../middle/analysis/usage.js';
import { type Access, isPrivate, operandsOf, type Storage, type Value } from '../../middle/ir/nodes.js';
import {
  add,
  addressOf,
  at,
  below,
  brIf,
  type Code,
  type Expression,
  type Func,
  i32,
  leave,
  load,
  loop,
  mul,
  op,
  past,
  rarely,
  type ScalarOp,
  type Spot,
  sequence,
  signed,
  store,
  sub,
  transfer,
  when,
} from '../code.js';
import { FRAME, OVERREACH, SEAT, SLOT, slotOffset } from '../layout.js';
import { BITS, CELLS } from '../target.js';
import { Checker, withoutIdle } from './checks.js';
import type { RunningTotals } from './fold.js';
import type { Group } from './groups.js';
import type { Lanes } from './lanes.js';
import type { Mask } from './masks.js';
import { canIndex, gatherActive, loadActive, scatterActive, storeActive } from './predicated.js';
import { type Space, TABLE_PITCH } from './space.js';
import {
  canInterleave,
  cellOf,
  loadRecords,
  loadStrided,
  scatter,
  storeInterleaved,
  storeStrided,
} from './transfers.js';

export type Pattern = 'uniform' | 'contiguous' | 'strided' | 'records' | 'scattered';

const MAX_DISPLACEMENT = 2 ** 20;
const both = (tests: readonly Expression[]) => tests.reduce((a, b) => op('both', a, b));
const alone = (node: Access): Group => ({ members: [node], fields: [0], fieldOf: [0] });

export class Accessor {
  private readonly check: Checker;

  /** `assured` says that only active lanes are known to be in range where there is no check. */
  constructor(
    private readonly lanes: Lanes,
    private readonly space: Space,
    private readonly totals: RunningTotals | undefined,
    private readonly assured: boolean,
  ) {
    this.check = new Checker(lanes, space.sites);
  }

  /** Memory for the emitter's own use, as an offset in the seat. */
  reserve(bytes: number): number {
    return this.space.reserve(bytes);
  }

  private copyStride(array: Storage): Expression | undefined {
    return this.space.usage.some((usage) => usage.array === array && usage.tally)
      ? this.lanes.field(array.slot, SLOT.copyStride)
      : undefined;
  }

  /** Where element 0 is. */
  private origin(array: Storage): Spot {
    const { lanes, space } = this;
    const { frame, seat } = lanes;
    if (array.home === 'result') return at(lanes.result);
    if (isPrivate(array)) return at(seat, space.offsetOf(array));
    if (array.home === 'slot')
      return at(frame, slotOffset(array.slot) + (array.element.holds === 'float' ? SLOT.float : SLOT.integer));
    if (array.home === 'order') return at(lanes.once('order', () => load('address', at(seat, SEAT.order))));
    if (array.home === 'table') {
      const tables = lanes.once('tables', () => addressOf(at(load('i32', at(frame, FRAME.tables)))));
      return at(tables, space.offsetOf(array));
    }
    const address = lanes.field(array.slot, SLOT.address, 'address');
    const stride = this.copyStride(array);
    if (!stride) return at(address);
    const copy = () => addressOf(at(address, 0, mul(stride, load('i32', at(seat, SEAT.number)))));
    return at(lanes.once(`copy ${array.slot}`, copy));
  }

  /** Where the element is that stands `shift` after the one at this index, which must not vary. */
  private spot({ array, checked, args: [index] }: Access, shift = 0): Spot {
    const { lanes, assured } = this;
    const { base, offset } = this.origin(array);
    // The elements of a local array are interleaved: those of all lanes at one index stand together.
    const pitch = array.contents ? TABLE_PITCH : array.element.bytes * (isPrivate(array) ? lanes.count : 1);
    const place = (position: Expression | undefined, amount: number) =>
      at(base, offset + (amount + shift) * pitch, position, pitch);
    if (!lanes.target.scalesIndices) return at(lanes.hold(addressOf(place(lanes.scalar(index), 0))));
    const isSmall = (value?: Value) => value?.kind === 'constant' && Math.abs(value.value) < MAX_DISPLACEMENT;
    if (index.kind === 'constant' && isSmall(index)) return place(undefined, index.value);
    const [root, amount] = (!checked && operandsOf(index, 'add')) || [];
    // The sum is from 0 to 2 ** 31. So the root is an int32 if the amount is positive, and a uint32 if it is negative.
    if (amount?.kind === 'constant' && isSmall(amount)) {
      const mayBeNegative = root.kind !== 'input' || root.role === 'number';
      const extend = mayBeNegative && (assured || amount.value > 0);
      return place(extend ? lanes.signedScalar(root) : lanes.scalar(root), amount.value);
    }
    return place(assured && index.kind !== 'input' ? lanes.signedScalar(index) : lanes.scalar(index), 0);
  }

  private times(type: 'i32' | 'i64', part: Expression, factor: number): Expression {
    return factor === 1 ? part : this.lanes.apply('shl', type, part, i32(Math.log2(factor)));
  }

  /** Where element 0 is, with the scale of an index, and the index of each lane's element from there. */
  private indexed(array: Storage, indices: readonly Expression[]): [origin: Spot, own: readonly Expression[]] {
    const { lanes } = this;
    const { base, offset } = this.origin(array);
    const own = isPrivate(array)
      ? indices.map((part, k) => lanes.apply('add', 'i32', this.times('i32', part, lanes.count), lanes.ramp(k, 1)))
      : indices;
    return [at(base, offset, undefined, array.contents ? TABLE_PITCH : array.element.bytes), own];
  }

  /** Where each lane's element is. With a mask, an idle lane's is in the seat's spare memory. */
  private spots(array: Storage, indices: readonly Expression[], mask?: Mask): (lane: number) => Spot {
    const { lanes } = this;
    const { target } = lanes;
    const [{ base, offset, scale }, own] = this.indexed(array, indices);
    if (target.scalesIndices && !mask) {
      const held = lanes.holdAll(own);
      return (lane) => at(base, offset, signed(lanes.lane('i32', held, lane)), scale);
    }
    const type = target.addressType;
    const splat = (key: string, spot: Spot) => lanes.fixedVector(key, () => target.splat(type, addressOf(spot)));
    const first = mask ? splat(`origin ${array.id}`, at(base, offset)) : splat(baseKey(array), at(base));
    const active = mask && lanes.resize(mask, BITS[type]);
    const addresses = sequence(lanes.vectorCount(BITS[type]), (k) => {
      const index = type === 'i32' ? own[k] : target.widen('i32', type, false, own[k >> 1], k & 1);
      const address = lanes.apply('add', type, first, this.times(type, index, scale));
      if (!active) return lanes.hold(address);
      return lanes.hold(target.blend(BITS[type], active[k], address, splat('spare', at(lanes.seat, SEAT.spare))));
    });
    return (lane) => at(lanes.lane(type, addresses, lane), mask ? 0 : offset);
  }

  /** A store, or an atomic action whose result is not wanted. */
  private update({ action, array }: Access, spot: Spot, operands: readonly Expression[], plain: boolean): Code {
    const cell = cellOf(array.element);
    if (!isAtomic(action)) return store(cell, spot, operands[0]);
    if (!plain) return transfer(action, cell, spot, ...operands);
    return store(cell, spot, op(action as ScalarOp, load(cell, spot), operands[0]));
  }

  /** A seat's own copy of a tally needs no atomic instruction. */
  private updates(node: Access, all: (plain: boolean) => Code): Code {
    const stride = this.copyStride(node.array);
    return stride ? when(stride, all(true), all(false)) : all(false);
  }

  private one(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const { array, action } = node;
    if (node.checked) this.check.one(node, mask);
    const operands = node.args.slice(1).map((arg) => lanes.scalar(arg));
    const spot = this.spot(node);
    if (action === 'load' || (isAtomic(action) && !this.copyStride(array)))
      lanes.bindScalar(node, lanes.hold(transfer(action, cellOf(array.element), spot, ...operands)));
    else lanes.emit(this.updates(node, (plain) => this.update(node, spot, operands, plain)));
  }

  private bind({ members, fieldOf }: Group, loaded: readonly (readonly Expression[])[]): void {
    for (const [k, member] of members.entries()) this.lanes.bindVectors(member, loaded[fieldOf[k]]);
  }

  private gathered(group: Group, mask: Mask | undefined): void {
    const { lanes } = this;
    const { members, fields, fieldOf } = group;
    const { array, checked, args } = members[fieldOf.indexOf(0)];
    const indices = lanes.vectors(args[0]);
    const span = fields[fields.length - 1];
    const safe = checked
      ? this.check.all(members, indices, span, mask)
      : withoutIdle(lanes, indices, lanes.isPartial ? mask : undefined);
    if (span === 0 && canIndex(lanes, array.element))
      this.bind(group, [gatherActive(lanes, array.element, ...this.indexed(array, safe), mask)]);
    else this.bind(group, loadRecords(lanes, array.element, fields, this.spots(array, safe)));
  }

  private scattered(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const [index, value] = node.args;
    if (node.checked) this.check.all([node], lanes.vectors(index), 0, mask);
    if (node.action === 'store' && canIndex(lanes, node.array.element)) {
      const [origin, own] = this.indexed(node.array, lanes.vectors(index));
      lanes.emit(scatterActive(lanes, node.array.element, origin, own, lanes.vectors(value), mask));
      return;
    }
    const spotOf = this.spots(node.array, lanes.vectors(index), mask);
    if (node.action === 'store') {
      lanes.emit(scatter(lanes, node.array.element, lanes.vectors(value), spotOf));
      return;
    }
    const parts = lanes.shapes.strideOf(value) === 0 ? undefined : lanes.vectors(value);
    const each = (plain: boolean) =>
      lanes.nested(() => {
        for (let lane = 0; lane < lanes.count; lane++) {
          const operand = parts ? lanes.lane(value.type, parts, lane) : lanes.scalar(value);
          const { base, offset, index, scale } = spotOf(lane);
          const spot = at(lanes.hold(base), offset, index && lanes.hold(index), scale);
          lanes.emit(this.update(node, spot, [operand], plain));
        }
      });
    lanes.emit(this.updates(node, each));
  }

  private local(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const { element, home } = node.array;
    if (node.checked) this.check.one(node, mask);
    const spot = this.spot(node);
    const old = () => loadStrided(lanes, element, [0], spot, 1)[0];
    if (node.action === 'load') {
      lanes.bindVectors(node, old());
      return;
    }
    let parts = lanes.vectors(node.args[1]);
    if (home === 'local' && mask) {
      const [bits, before] = [BITS[node.type], old()];
      parts = lanes.resize(mask, bits).map((active, k) => lanes.steering.blend(bits, active, parts[k], before[k]));
    }
    lanes.emit(storeStrided(lanes, element, spot, 1, parts));
  }

  /** Where the lowest element of a strided access is, and for one that is checked, whether all lanes are in range. */
  private reach(node: Access, stride: number): { lowest: Spot; inRange: Expression | undefined } {
    const { lanes } = this;
    const span = Math.abs(stride) * (lanes.count - 1);
    const shift = stride > 0 ? 0 : -span;
    const inRange = node.checked
      ? below(add(lanes.scalar(node.args[0]), shift), this.check.room(node.array, span))
      : undefined;
    return { lowest: this.spot(node, shift), inRange };
  }

  /** Copies the active lanes' elements to the seat, as they lie in the array. Gives where the lowest would be. */
  private copyActive({ array, args }: Access, stride: number, mask: Mask): Expression {
    const { lanes } = this;
    const { bytes } = array.element;
    const span = Math.abs(stride) * (lanes.count - 1) * bytes;
    const copy = this.space.scratch(span + bytes);
    const [rest, distance] = lanes.func.integers(2);
    const { base, offset } = this.origin(array);
    const from = at(base, offset, add(lanes.scalar(args[0]), distance), bytes);
    const to = at(lanes.seat, copy + (stride < 0 ? span : 0), signed(distance), bytes);
    lanes.emit(
      rest.set(lanes.steering.asBits(mask.parts[0])),
      loop((again) => [
        distance.set(mul(op('ctz', rest), stride)),
        store(CELLS[bytes], to, load(CELLS[bytes], from)),
        rest.set(op('and', rest, sub(rest, 1))),
        brIf(again, rest),
      ]),
    );
    return addressOf(at(lanes.seat, copy));
  }

  private loadStrided(group: Group, mask: Mask | undefined, stride: number): void {
    const { lanes } = this;
    const node = group.members[group.fieldOf.indexOf(0)];
    let { lowest, inRange } = this.reach(node, stride);
    if (inRange && !mask) lanes.emit(rarely(op('not', inRange), [this.check.exactly([node], mask), leave(i32(-1))]));
    else if (inRange && mask) {
      const address = lanes.func.local('address');
      const atEdge = lanes.nested(() => {
        lanes.emit(this.check.exactly([node], mask));
        lanes.emit(address.set(this.copyActive(node, stride, mask)));
      });
      lanes.emit(address.set(addressOf(lowest)), rarely(op('not', inRange), atEdge));
      lowest = at(address);
    }
    this.bind(group, loadStrided(lanes, node.array.element, group.fields, lowest, stride));
  }

  private storeStrided(node: Access, mask: Mask | undefined, stride: number): void {
    const { lanes } = this;
    const { target } = lanes;
    const { element, home } = node.array;
    const { lowest, inRange } = this.reach(node, stride);
    const parts = lanes.vectors(node.args[1]);
    const plain = storeStrided(lanes, element, lowest, stride, parts);
    const whole = home === 'result' && this.totals ? this.totals.addOrElse(parts, plain) : plain;
    if (!mask) {
      if (inRange) lanes.emit(rarely(op('not', inRange), [this.check.exactly([node], mask), leave(i32(-1))]));
      lanes.emit(whole);
      return;
    }
    const bits = 8 * element.bytes;
    const apart = () => lanes.nested(() => this.scattered(node, mask));
    const all = lanes.steering.all(mask.parts[0]);
    if (!target.storeMasked || stride !== 1 || bits < 32 || !lanes.fills(bits)) {
      lanes.emit(when(both(inRange ? [inRange, all] : [all]), whole, apart()));
      return;
    }
    const some = lanes.nested(() => {
      for (const [k, active] of lanes.resize(mask, bits).entries())
        lanes.emit(target.storeMasked?.(past(lowest, (k * target.bits) / 8), bits, parts[k], active) ?? []);
    });
    lanes.emit(inRange ? rarely(op('not', inRange), apart(), when(all, whole, some)) : when(all, whole, some));
  }

  /** A contiguous access whose idle lanes touch nothing. The first of them may lie before the array. */
  private predicated(node: Access, mask: Mask): void {
    const { lanes, totals } = this;
    const { array, args } = node;
    const { lowest, inRange } = this.reach(node, 1);
    if (inRange) lanes.emit(rarely(op('not', inRange), this.check.exactly([node], mask)));
    const first = inRange
      ? at(lowest.base, this.origin(array).offset, lanes.signedScalar(args[0]), lowest.scale)
      : lowest;
    if (node.action === 'load') {
      lanes.bindVectors(node, loadActive(lanes, array.element, first, mask));
      return;
    }
    const parts = lanes.vectors(args[1]);
    const plain = storeActive(lanes, array.element, first, parts, mask);
    lanes.emit(array.home === 'result' && totals ? totals.addOrElse(parts, plain) : plain);
  }

  private storeGroup({ members, fieldOf }: Group, mask: Mask | undefined, stride: number): void {
    const { lanes } = this;
    const { element } = members[0].array;
    if (members.length < stride || !canInterleave(lanes, element)) {
      for (const member of members) this.access(member, mask);
      return;
    }
    const inOrder = members.map((_, field) => members[fieldOf.indexOf(field)]);
    const values = inOrder.map((member) => lanes.vectors(member.args[1]));
    const whole = storeInterleaved(lanes, element, this.spot(inOrder[0]), values);
    const apart = () =>
      lanes.nested(() => {
        for (const member of members) this.scattered(member, mask);
      });
    lanes.emit(mask ? when(lanes.steering.all(mask.parts[0]), whole, apart()) : whole);
  }

  private launch(node: Access): void {
    const { lanes } = this;
    const kernel = this.space.kernels.get(node.array) as Func;
    const done = lanes.hold(
      kernel.call(lanes.frame, lanes.seat, lanes.result, i32(0), i32(0), lanes.scalar(node.args[0])),
    );
    lanes.emit(rarely(op('lt', done, 0), leave(done)));
    lanes.bindScalar(node, done);
  }

  access(given: Access | Group, mask: Mask | undefined): Pattern {
    const { lanes } = this;
    const group = 'members' in given ? given : alone(given);
    const [node, another] = group.members;
    const { array, action } = node;
    const stride = array.contents ? NaN : lanes.shapes.strideOf(node.args[0]);
    if (lanes.count === 1 || (stride === 0 && action === 'load' && !isPrivate(array))) {
      if (action === 'launch') this.launch(node);
      else this.one(node, mask);
      return 'uniform';
    }
    if (isPrivate(array) && stride === 0) {
      this.local(node, mask);
      return 'contiguous';
    }
    const near = Math.abs(stride) * lanes.count * array.element.bytes <= OVERREACH;
    if (!isPrivate(array) && !isAtomic(action) && stride !== 0 && near) {
      const spares = action !== 'load' || node.checked || lanes.isPartial;
      if (mask && spares && stride === 1 && lanes.target.predication) this.predicated(node, mask);
      else if (action === 'load') this.loadStrided(group, mask, stride);
      else if (another) this.storeGroup(group, mask, stride);
      else this.storeStrided(node, mask, stride);
      return stride === 1 ? 'contiguous' : 'strided';
    }
    if (action === 'load') this.gathered(group, mask);
    else this.scattered(node, mask);
    return another ? 'records' : 'scattered';
  }
}

/** Arrays that differ only by an offset share a base. */
const baseKey = (array: Storage) => `base ${array.contents ? 'tables' : isPrivate(array) ? 'seat' : array.id}`;
