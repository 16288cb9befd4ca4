/**
 * Gives an object-oriented statement its meaning. An object on the left matches any of its class or a subclass, with any
 * other attributes. On the right, the same object keeps its class and every attribute that is not given a new value.
 */

import { construct, itemsUnder } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { argumentsFor } from '../core/power.js';
import { toArray } from '../core/sequence.js';
import type { Signature } from '../core/signature.js';
import type { Sort } from '../core/sorts.js';
import { type Condition, termsOf } from '../core/theory.js';
import { fold, subterms, variablesOf } from '../core/walk.js';
import type { Sentence } from './grammar.js';

interface Completion {
  readonly original: Node;
  readonly type: Node;
  /** The attributes of the left side, with a variable for the rest. */
  readonly attributes: Node[];
}

const isObject = ({ symbol }: Node): boolean => symbol.name === '<_:_|_>' && symbol.role === 'object';

export function completeObjects(signature: Signature, sentence: Sentence): Sentence {
  const { left, right = left, conditions } = sentence;
  const hidden = new Set<Node>();
  const attributeSet = signature.sorts.byName.get('AttributeSet');
  const objects = [...subterms(left)].filter(isObject);
  if (!attributeSet || objects.length === 0) return sentence;
  const union = signature.find('_,_', [attributeSet, attributeSet], attributeSet) as Operator;
  const attributesOf = (object: Node) => toArray(itemsUnder(union, object.children[2]));
  const others = [right, ...conditions.flatMap(termsOf)];
  const taken = new Set(variablesOf(left, ...others).map(({ datum }) => datum));
  const fresh = (stem: string, sort: Sort) => {
    let name = stem;
    for (let k = 2; taken.has(name); k++) name = `${stem}${k}`;
    taken.add(name);
    hidden.add(signature.variable(name, sort));
    return signature.variable(name, sort);
  };

  const later = [...subterms(...others)].filter(isObject);
  const completions = objects.map((original): Completion => {
    const [name, type] = original.children;
    const attributes = [...attributesOf(original)];
    const isOpen = attributes.some(({ isVariable }) => isVariable);
    const copies = later.filter((object) => object.children[0].equals(name));
    for (const { symbol, isVariable } of isOpen ? [] : copies.flatMap(attributesOf)) {
      if (isVariable || symbol.arity !== 1 || attributes.some((known) => known.symbol === symbol)) continue;
      attributes.push(construct(symbol, [fresh('A', symbol.domain[0])]));
    }
    if (!isOpen) attributes.push(fresh('Atts', attributeSet));
    const isClass = !type.isVariable && type.symbol.name === type.least.name;
    return { original, type: isClass ? fresh('V', type.least) : type, attributes };
  });

  const complete = (term: Node, isLeft: boolean) =>
    fold<Node>(term, (node, parts) => {
      if (node.datum !== undefined || parts.length === 0) return node;
      const match = ({ original }: Completion) =>
        isLeft ? original === node : original.children[0].equals(node.children[0]);
      const completion = isObject(node) ? completions.find(match) : undefined;
      if (!completion) return construct(node.symbol, argumentsFor(node, parts));
      const given = toArray(itemsUnder(union, parts[2]));
      // An object that changes its class is written out in full.
      const keepsClass = parts[1].equals(completion.original.children[1]);
      if (!keepsClass && !parts[1].isVariable) return construct(node.symbol, parts);
      const kept = completion.attributes.filter((one) =>
        one.isVariable ? hidden.has(one) : !given.some(({ symbol }) => symbol === one.symbol),
      );
      return construct(node.symbol, [
        parts[0],
        keepsClass ? completion.type : parts[1],
        construct(union, [...given, ...kept]),
      ]);
    });
  const completeCondition = (one: Condition): Condition => {
    if (one.type === 'sort' || one.type === 'rewrite') return { ...one, left: complete(one.left, false) };
    return {
      ...one,
      left: one.type === 'match' ? one.left : complete(one.left, false),
      right: complete(one.right, false),
    };
  };
  return {
    ...sentence,
    left: complete(left, true),
    right: complete(right, false),
    conditions: conditions.map(completeCondition),
  };
}
