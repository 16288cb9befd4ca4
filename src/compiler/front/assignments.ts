/** Declarations, assignment targets and destructuring. */
import type * as Syntax from 'acorn';
import { lookUp, opaque, type Slot, type Thing, UNDEFINED } from './abstract-values.js';
import { type Context, fail, siteOf } from './context.js';
import { expression, holderOf, keyOf } from './expressions.js';
import { fixedLength, itemsOf, makeList, readMember, writeMember } from './members.js';
import { orElse } from './operators.js';
import { unsupported } from './syntax.js';

export interface Reference {
  read(): Thing;
  write(thing: Thing, item?: Syntax.Node): void;
}

export function declare(context: Context, id: Syntax.Identifier, thing?: Thing, constant = false): Slot {
  const early = () => opaque(`\`${id.name}\` is used before it is given a value`, 'Move its declaration up.');
  const slot = context.flow.slot(siteOf(context, id), thing ?? early(), constant);
  context.scope.slots.set(id.name, slot);
  return slot;
}

/** Evaluates the parts of an assignment's target, once. */
export function reference(context: Context, node: Syntax.AnyNode, initialises = false): Reference {
  if (node.type === 'MemberExpression') {
    const holder = holderOf(context, node);
    const key = keyOf(context, node.property, node.computed);
    const spot = { node, holder: node.object };
    return {
      read: () => readMember(context, spot, holder, key),
      write: (thing, item) => writeMember(context, { ...spot, item }, holder, key, thing),
    };
  }
  if (node.type !== 'Identifier') fail(context, node, ...unsupported(node));
  const slot = lookUp(context.scope, node.name);
  if (!slot) {
    const hint = 'Declare it inside, or return the value and use sum, min or max.';
    fail(context, node, `\`${node.name}\` is outside this kernel, so iterations cannot assign to it`, hint);
  }
  if (slot.constant && !initialises) fail(context, node, `\`${node.name}\` is a constant`, 'Declare it with `let`.');
  return {
    read: () => slot.thing,
    write: (thing) => {
      if (thing.kind === 'array' && thing.storage.home === 'local' && initialises) thing.storage.name = node.name;
      context.flow.set(slot, thing);
    },
  };
}

export function assign(context: Context, pattern: Syntax.Pattern, thing: Thing, initialises: boolean): void {
  const { build, flow } = context;
  const spot = { node: pattern, holder: pattern };
  switch (pattern.type) {
    case 'AssignmentPattern': {
      const given = orElse(context, { node: pattern.left, thing }, () => expression(context, pattern.right), UNDEFINED);
      assign(context, pattern.left, given, initialises);
      return;
    }
    case 'ArrayPattern':
      pattern.elements.forEach((element, k) => {
        if (element?.type === 'RestElement') {
          assign(
            context,
            element.argument,
            makeList(context, element, itemsOf(context, pattern, thing).slice(k)),
            initialises,
          );
        } else if (element) {
          if (element.type === 'AssignmentPattern' && thing.kind === 'array') itemsOf(context, pattern, thing);
          const present = k < (fixedLength(thing) ?? Infinity);
          assign(
            context,
            element,
            present ? readMember(context, spot, thing, build.constant(k)) : flow.nothing,
            initialises,
          );
        }
      });
      return;
    case 'ObjectPattern':
      for (const property of pattern.properties) {
        if (property.type === 'RestElement')
          fail(context, property, 'the rest of an object cannot be taken', 'Name the fields.');
        const key = keyOf(context, property.key, property.computed);
        assign(
          context,
          property.value,
          readMember(context, { node: property, holder: pattern }, thing, key),
          initialises,
        );
      }
      return;
    default:
      reference(context, pattern, initialises).write(thing);
  }
}
