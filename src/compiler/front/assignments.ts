/** Declarations, assignment targets and destructuring. */
import type * as Syntax from 'acorn';
import { type AbstractValue, lookUp, opaque, type Slot, scalar, UNDEFINED } from './abstract-values.js';
import { makeList } from './allocation.js';
import { fixedLength, itemsOf } from './arrays.js';
import { callStandard } from './calls.js';
import { type Context, fail, siteOf, spotAt } from './context.js';
import { entriesOf, expression, fixedName, holderOf, isLong, keyFrom, propertyOf } from './expressions.js';
import { writeMember } from './member-writes.js';
import { readMember } from './members.js';
import { assignName, findName, notAssignable } from './names.js';
import { orElse } from './operators.js';
import { unsupported } from './syntax.js';

export interface Reference {
  read(): AbstractValue;
  write(item: AbstractValue, node?: Syntax.Node): void;
}

export function declare(context: Context, id: Syntax.Identifier, item?: AbstractValue, constant = false): Slot {
  const early = () => opaque(`\`${id.name}\` is used before it is given a value`, 'Move its declaration up.');
  const slot = context.flow.slot(siteOf(context, id), item ?? early(), constant);
  context.scope.slots.set(id.name, slot);
  return slot;
}

/** Evaluates the parts of an assignment's target, once. */
export function reference(context: Context, node: Syntax.AnyNode, initialises = false): Reference {
  if (node.type === 'MemberExpression') {
    const holder = holderOf(context, node);
    const property = propertyOf(context, node.property, node.computed);
    const spot = { node, holder: node.object };
    return {
      read: () => keyFrom(context, property, (key) => readMember(context, spot, holder, key)),
      write: (item, stored) =>
        keyFrom(context, property, (key) => {
          writeMember(context, { ...spot, item: stored }, holder, key, item);
          return context.flow.nothing;
        }),
    };
  }
  if (node.type !== 'Identifier') fail(context, node, ...unsupported(node));
  const slot = lookUp(context.scope, node.name);
  if (!slot)
    return {
      read: () => findName(context, node, node.name) ?? notAssignable(context, node, node.name),
      write: (item) => assignName(context, node, node.name, item),
    };
  if (slot.constant && !initialises) fail(context, node, `\`${node.name}\` is a constant`, 'Declare it with `let`.');
  return {
    read: () => slot.item,
    write: (item) => {
      const storage = item.kind === 'array' && item.local && !item.offset ? item.column.storage : undefined;
      if (storage && initialises && !context.source.isStandard) storage.name = node.name;
      context.flow.set(slot, item);
    },
  };
}

function assignElements(
  context: Context,
  pattern: Syntax.ArrayPattern,
  list: AbstractValue,
  initialises: boolean,
): void {
  const { build, flow } = context;
  pattern.elements.forEach((element, k) => {
    if (element?.type === 'RestElement') {
      const start = scalar(build.constant(k));
      const rest = isLong(context, list)
        ? callStandard(context, element, '$rest', undefined, [list, start])
        : makeList(context, element, itemsOf(context, pattern, list).slice(k));
      assign(context, element.argument, rest, initialises);
    } else if (element) {
      const isThere = list.kind !== 'array' || k < (fixedLength(context, list) ?? Infinity);
      const spot = { node: element, holder: pattern };
      assign(
        context,
        element,
        isThere ? readMember(context, spot, list, build.constant(k)) : flow.nothing,
        initialises,
      );
    }
  });
}

export function assign(context: Context, pattern: Syntax.Pattern, item: AbstractValue, initialises: boolean): void {
  if (context.build.ended) return;
  switch (pattern.type) {
    case 'AssignmentPattern': {
      const given = orElse(context, { node: pattern.left, item }, () => expression(context, pattern.right), UNDEFINED);
      assign(context, pattern.left, given, initialises);
      return;
    }
    case 'ArrayPattern':
      assignElements(context, pattern, item, initialises);
      return;
    case 'ObjectPattern':
      for (const property of pattern.properties) {
        if (property.type === 'RestElement') {
          const taken = pattern.properties.flatMap((one) =>
            one.type === 'Property' ? fixedName(context, one.key, one.computed) : [],
          );
          const rest = context.flow.struct(siteOf(context, property), entriesOf(context, pattern, item, taken));
          assign(context, property.argument, rest, initialises);
          continue;
        }
        const spot = { ...spotAt(property), holder: pattern };
        const field = keyFrom(context, propertyOf(context, property.key, property.computed), (key) =>
          readMember(context, spot, item, key),
        );
        assign(context, property.value, field, initialises);
      }
      return;
    default:
      reference(context, pattern, initialises).write(item);
  }
}
