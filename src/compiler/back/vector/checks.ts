/** Bounds checks, and the record that a failing one leaves in the seat. An idle lane never fails a check. */

import type { Place } from '../../front/source.js';
import type { Access, Storage, Type } from '../../middle/ir/nodes.js';
import { at, type Cell, type Code, type Expression, i32, leave, op, rarely, select, store, sub } from '../code.js';
import { SEAT, SLOT } from '../layout.js';
import type { Lanes } from './lanes.js';
import type { Mask } from './masks.js';

/** An access that can fail, and how its fault is recorded. */
export interface Site {
  readonly array: Storage;
  readonly place: Place | undefined;
  readonly type: Type;
  /** The number of lanes, or 0 if only one index is recorded. */
  readonly lanes: number;
}

/** The indices with 0 in idle lanes, which is as safe as an active lane's. */
export function withoutIdle(lanes: Lanes, indices: readonly Expression[], mask: Mask | undefined) {
  const active = mask && lanes.resize(mask, 32);
  return active ? lanes.holdAll(indices.map((part, k) => lanes.apply('and', 'i32', part, active[k]))) : indices;
}

export class Checker {
  constructor(
    private readonly lanes: Lanes,
    private readonly sites: Site[],
  ) {}

  private length(array: Storage): Expression {
    return array.home === 'local' ? i32(array.length) : this.lanes.field(array.slot, SLOT.length);
  }

  /** How many indices there are at which `span` more elements follow. */
  room(array: Storage, span: number): Expression {
    const length = this.length(array);
    if (span === 0) return length;
    return this.lanes.once(`room ${array.id} ${span}`, () =>
      select(op('ltUnsigned', i32(span), length), sub(length, span), i32(0)),
    );
  }

  /** Records a fault, and leaves the function. */
  private fault(node: Access, failing: Expression): Code {
    const { lanes } = this;
    const { target, seat } = lanes;
    const { array, place } = node;
    const shown = node.shown ?? node.args[0];
    const spread = lanes.shapes.strideOf(shown) !== 0;
    const number = this.sites.push({ array, place, type: shown.type, lanes: spread ? lanes.count : 0 });
    const record = (offset: number, value: Expression) => store(value.type as Cell, at(seat, offset), value);
    const size = target.bits / 8;
    return lanes.nested(() =>
      lanes.emit(
        spread
          ? lanes.vectors(shown).map((part, k) => target.store(at(seat, SEAT.faultIndices + size * k), size, part))
          : record(SEAT.faultIndices, lanes.scalar(shown)),
        record(SEAT.fault, i32(number)),
        record(SEAT.faultX, lanes.x),
        record(SEAT.faultY, lanes.y),
        record(SEAT.faultLanes, failing),
        leave(i32(-1)),
      ),
    );
  }

  /** For an index that all lanes share. */
  one(node: Access, mask: Mask | undefined): void {
    const { lanes } = this;
    const outside = op('leUnsigned', this.length(node.array), lanes.scalar(node.args[0]));
    const failing = mask ? lanes.steering.asBits(mask.parts[0]) : i32(1);
    lanes.checkOnce(node.args[0], node.array, () => lanes.emit(rarely(outside, this.fault(node, failing))));
  }

  private beyond(array: Storage, span: number, indices: readonly Expression[]): Mask {
    const { lanes } = this;
    const limit = lanes.fixedVector(`limit ${array.id} ${span}`, () =>
      lanes.target.splat('i32', this.room(array, span)),
    );
    return { bits: 32, parts: lanes.holdAll(indices.map((part) => lanes.apply('leUnsigned', 'i32', limit, part))) };
  }

  /** Checks the accesses in turn, lane by lane. It is for when a cheaper test has failed. */
  exactly(nodes: readonly Access[], mask: Mask | undefined): Code {
    const { lanes } = this;
    const { steering } = lanes;
    return lanes.nested(() => {
      for (const node of nodes) {
        const outside = lanes.control(this.beyond(node.array, 0, lanes.vectors(node.args[0])));
        const failing = mask ? lanes.hold(steering.combine('and', outside, mask.parts[0])) : outside;
        lanes.emit(rarely(steering.any(failing), this.fault(node, steering.asBits(failing))));
      }
    });
  }

  /** Checks accesses that reach from these indices to `span` elements after them. Returns them `withoutIdle`. */
  all(nodes: readonly Access[], indices: readonly Expression[], span: number, mask: Mask | undefined) {
    const { lanes } = this;
    const safe = withoutIdle(lanes, indices, mask);
    const greatest = safe.reduce((a, b) => lanes.apply('maxUnsigned', 'i32', a, b));
    const outside = this.beyond(nodes[0].array, span, [greatest]);
    lanes.emit(rarely(lanes.any(32, outside.parts[0]), [this.exactly(nodes, mask), leave(i32(-1))]));
    return safe;
  }
}
