/** Mappings such as `sort Stack to Pile` and `op push to add`, of which renamings and views are made. */
import { readAttributes } from '../attributes.js';
import { HOLE, nameOf, readSort, readSorts, syntaxOf } from '../names.js';
import { nestingOf, type Tokens } from '../tokens.js';
import {
  imageOf,
  type Layer,
  type Morphism,
  morphismOf,
  type NewSyntax,
  nameOfDeclaration,
  type OperatorName,
  sameOperator,
} from './layers.js';

interface OperatorMapping extends NewSyntax {
  readonly name: string;
  /** Its sorts, if only one of the overloads is meant. */
  readonly sorts: readonly string[] | undefined;
}

export const MAPPINGS = new Set(['sort', 'class', 'op', 'msg', 'attr', 'label']);

function readOperatorMapping(tokens: Tokens, to: number): OperatorMapping {
  const bare = (name: Tokens) => {
    const isWrapped = name.at(0) === '(' && name.length > 2 && name.closing(0) === name.length;
    const syntax = syntaxOf(isWrapped ? name.texts.slice(1, -1) : name.texts);
    return tokens.at(0) === 'attr' ? [syntax[0], ':', HOLE] : syntax;
  };
  const arrow = tokens.texts.findLastIndex((token, k) => k < to && (token === '->' || token === '~>'));
  const colon = arrow < 0 ? -1 : tokens.texts.lastIndexOf(':', arrow);
  const opening = tokens.texts.findLastIndex(
    (token, k) => token === '[' && /^(prec|gather|format)/.test(tokens.at(k + 1)),
  );
  const syntax = bare(tokens.slice(to + 1, opening < 0 ? undefined : opening));
  const arity = syntax.filter((token) => token === HOLE).length;
  const rank = () => [...readSorts(tokens.slice(colon + 1, arrow), 0)[0], readSort(tokens, arrow + 1)[0]];
  return {
    name: nameOf(bare(tokens.slice(1, colon < 0 ? to : colon))),
    sorts: colon < 0 ? undefined : rank().map(({ name }) => name),
    syntax,
    attributes:
      opening >= 0
        ? readAttributes(tokens.slice(opening + 1, tokens.length - 1), arity)
        : tokens.at(0) === 'attr'
          ? { gather: ['&'] }
          : {},
  };
}

export class Mappings {
  readonly sorts = new Map<string, string>();
  private readonly labels = new Map<string, string>();
  private readonly operators: OperatorMapping[] = [];

  read(mapping: Tokens): void {
    const [keyword, to] = [mapping.at(0), mapping.texts.indexOf('to', 2)];
    if (!MAPPINGS.has(keyword) || to < 0 || to === mapping.length - 1)
      throw mapping.unexpected(0, 'a mapping such as `sort A to B`');
    if (keyword === 'sort' || keyword === 'class')
      this.sorts.set(readSort(mapping, 1)[0].name, readSort(mapping, to + 1)[0].name);
    if (keyword === 'label') this.labels.set(mapping.at(1), mapping.at(to + 1));
    else if (keyword !== 'sort') this.operators.push(readOperatorMapping(mapping, to));
  }

  /** The morphism on some layers. It changes only what one of the `open` ones declares. */
  on(layers: readonly Layer[], open: readonly Layer[]): Morphism {
    const isSame = sameOperator(layers);
    const names = new Set(open.flatMap(({ sorts }) => sorts.map(({ name }) => name)));
    const declared = open.flatMap(({ operators }) => operators.map(nameOfDeclaration));
    const sort = (name: string) => (names.has(name) && this.sorts.get(name)) || name;
    const syntax = (operator: OperatorName) => {
      const found = this.operators.find(({ name, sorts = operator.sorts }) => isSame({ name, sorts }, operator));
      return found && declared.some((one) => isSame(one, operator)) ? found : undefined;
    };
    const morphism = morphismOf(sort, (target, operator, args, times) => {
      const found = syntax(operator);
      return found && target.apply({ name: nameOf(found.syntax), sorts: operator.sorts.map(sort) }, args, times);
    });
    return { ...morphism, syntax, label: (label) => this.labels.get(label) ?? label };
  }
}

/** `tokens` are those between the parentheses. What belongs to a parameter keeps its name. */
export function rename(layers: readonly Layer[], tokens: Tokens): Layer[] {
  const mappings = new Mappings();
  for (let start = 0, index = 0, depth = 0; index <= tokens.length; index++) {
    depth += nestingOf(tokens.at(index));
    if (index < tokens.length && !(depth === 0 && tokens.at(index) === ',' && MAPPINGS.has(tokens.at(index + 1))))
      continue;
    mappings.read(tokens.slice(start, index));
    start = index + 1;
  }
  const open = layers.filter(({ parameter }) => parameter === undefined);
  const morphism = mappings.on(layers, open);
  return layers.map((layer) => imageOf(layer, morphism));
}
