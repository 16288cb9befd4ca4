/** A module's operators, sorts and literals as the cells know them, and the way back. */
import { Diagnostic } from '../../../../diagnostic.js';
import { construct } from '../../../../rules/terms/core/construct.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Declaration, Operator } from '../../../../rules/terms/core/operator.js';
import type { Signature } from '../../../../rules/terms/core/signature.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import { code } from '../../../../rules/terms/core/source.js';
import type { Statement } from '../../../../rules/terms/core/theory.js';
import { LARGEST_INTEGER } from './builtins.js';
import { Objects } from './objects.js';
import { ATOM, apply, INTEGER, literal, type Shape, type SortTest } from './shapes.js';
import type { System } from './system.js';

export const SCOPE = 'The cells cannot do this. `lanewise rewrite` runs the file in software.';
export const ONE_PATH = `That needs a search of many states, and the machine follows one path. Use \`lanewise rewrite\`.`;

/** A term, whose normal form has one of these sorts. */
export interface Typed {
  readonly shape: Shape;
  readonly sorts: readonly Sort[];
}

/** The declaration that takes all that the others take, if there is one. */
export const widestOf = ({ declarations }: Operator): Declaration | undefined =>
  declarations.find(({ domain }) =>
    declarations.every((other) => domain.every((sort, k) => sort.includes(other.domain[k]))),
  );

/** The sorts that an operator's terms may have. Where only the empty list lacks a narrower one, that is the only one. */
export function rangesOf(operator: Operator): Sort[] {
  const { assoc, identity, declarations } = operator;
  const ranges = [...new Set(declarations.map(({ range }) => range))];
  const narrow = assoc && identity ? ranges.filter((range) => !range.includes(identity.least)) : [];
  const isClosed =
    ranges.length === 2 && narrow.length === 1 && operator.sortOfPair(narrow[0], narrow[0]) === narrow[0];
  return isClosed ? narrow : ranges;
}

function obstacleIn(operator: Operator): string | undefined {
  const { idem, identity, identitySide, native, strategy } = operator;
  if (native !== undefined) return 'is built in';
  if (idem) return 'is idempotent';
  if (identity && identitySide !== 'both') return 'has an identity on one side only';
  if (identity && identity.datum === undefined && identity.symbol.arity > 0) return 'has an identity with arguments';
  if (strategy) return 'has a strategy of its own';
  const widest = widestOf(operator);
  if (!widest) return 'is overloaded, with no declaration that covers the others';
  return widest.range.isKind ? 'is partial' : undefined;
}

/** The operators of Maude's CONFIGURATION. */
function configurationIn(signature: Signature) {
  const union = signature.operators.find(({ role }) => role === 'configuration');
  const object = signature.byName.get('<_:_|_>')?.find(({ role }) => role === 'object');
  const set = object && signature.find('_,_', [object.domain[2], object.domain[2]], object.domain[2]);
  if (!union?.identity || !object || !set?.identity) return undefined;
  const isAttribute = (one: Operator) =>
    one.kind === set.kind && !one.role && !one.native && one !== set && one !== set.identity?.symbol;
  return { union, none: union.identity.symbol, object, set, attributes: signature.operators.filter(isAttribute) };
}

export class Vocabulary {
  /** Each operator that has been met, in order. */
  readonly symbols = new Map<Operator, number>();
  readonly configuration;
  readonly objects: Objects;
  /** A record has a place for each attribute, which holds `none` if the object lacks it. */
  readonly record: number;
  private readonly operators = new Map<number, Operator>();
  private readonly atoms: Node[] = [];
  private readonly atomNumbers = new Map<unknown, number>();

  constructor(
    readonly signature: Signature,
    private readonly system: System,
    private readonly memberships: readonly Statement[],
  ) {
    this.configuration = configurationIn(signature);
    this.objects = new Objects(system);
    this.record = system.addSymbol('record', this.configuration?.attributes.length ?? 0);
  }

  private builtSymbol(operator: Operator): number | undefined {
    const { configuration, objects, system } = this;
    if (operator.native === 'true' || operator.native === 'false')
      return operator.native === 'true' ? system.yes : system.no;
    if (operator === configuration?.union) return objects.several;
    if (operator === configuration?.none) return objects.none;
    return operator === configuration?.object ? objects.object : undefined;
  }

  symbolOf(operator: Operator): number {
    const known = this.symbols.get(operator);
    if (known !== undefined) return known;
    const built = this.builtSymbol(operator);
    const obstacle = built === undefined && obstacleIn(operator);
    if (obstacle) throw new Diagnostic(`${code(operator.name)} ${obstacle}`, { hint: SCOPE });
    const symbol = built ?? this.system.addSymbol(operator.name, operator.assoc ? 1 : operator.arity);
    this.symbols.set(operator, symbol);
    this.operators.set(symbol, operator);
    if (operator === this.configuration?.object) this.symbolOf(this.configuration.none);
    if (operator === this.configuration?.union) this.operators.set(this.objects.join, operator);
    if (operator.identity && operator.identity.datum === undefined) this.symbolOf(operator.identity.symbol);
    return symbol;
  }

  literalOf(node: Node): Shape {
    const { datum, symbol } = node;
    if (typeof datum === 'number' && Math.abs(datum) <= LARGEST_INTEGER) return literal(datum);
    if (typeof node.value === 'bigint')
      throw new Diagnostic(`${code(String(node))} does not fit in 32 bits`, { hint: SCOPE });
    if (symbol.native !== 'qids') throw new Diagnostic(`${code(String(node))} is built in`, { hint: SCOPE });
    if (!this.atomNumbers.has(datum)) this.atomNumbers.set(datum, this.atoms.push(node) - 1);
    return literal(this.atomNumbers.get(datum) as number, ATOM);
  }

  /** The cells keep no sorts. But every argument has the sort that is declared for it, so a label tells its term's. */
  testFor(sort: Sort): SortTest {
    const { literals } = this.signature;
    if (this.memberships.some((one) => sort.includes(one.sort as Sort) && !sort.includes(one.left.least)))
      throw new Diagnostic(`whether a term has the sort ${sort.name} depends on a membership`, { hint: SCOPE });
    const takes = (value: number) =>
      (value < 0 ? literals.minus : literals.zero) !== undefined && sort.includes(literals.integer(value).least);
    const fits = (operator: Operator) => rangesOf(operator).map((range) => sort.includes(range));
    const doubts = () =>
      [...this.symbols]
        .filter(([operator]) => new Set(fits(operator)).size > 1)
        .map(([{ name }, symbol]): [number, string] => [
          symbol,
          `whether a term of ${code(name)} has the sort ${sort.name} depends on its arguments`,
        ]);
    const symbols = () => [
      ...[...this.symbols].flatMap(([operator, symbol]) => (fits(operator).includes(false) ? [] : symbol)),
      ...(this.atoms.some(({ least }) => sort.includes(least)) ? [ATOM] : []),
    ];
    return { symbols, doubts, signs: [takes(-1), takes(0), takes(1)] };
  }

  /** The run stops if the term's normal form lacks the sort. */
  checked({ shape, sorts }: Typed, sort: Sort): Shape {
    const { system } = this;
    if (sorts.every((one) => sort.includes(one))) return shape;
    const check = system.helper(`check ${sort.name}`, 1, (symbol) => {
      const variable = system.addVariable();
      system.addRule(apply(symbol, { ...variable, sort: this.testFor(sort) }), variable);
      system.faults.set(symbol, `a term that must have the sort ${sort.name} does not`);
    });
    return apply(check, shape);
  }

  nodeOfLiteral(symbol: number, value: number): Node {
    return symbol === INTEGER ? this.signature.literals.integer(value) : this.atoms[value];
  }

  nodeOf(symbol: number, args: readonly Node[]): Node {
    const { configuration, signature } = this;
    if (configuration && symbol === this.record)
      return construct(
        configuration.set,
        args.filter((arg) => arg.symbol !== configuration.none),
      );
    const operator = this.operators.get(symbol) as Operator;
    return args.length === 0 ? signature.constant(operator) : construct(operator, args);
  }
}
