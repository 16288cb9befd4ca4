/** A module's operators, sorts and literals as the cells know them, and the way back. */
import { Diagnostic } from '../../../../diagnostic.js';
import { construct } from '../../../../rules/terms/core/construct.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Declaration, Operator } from '../../../../rules/terms/core/operator.js';
import type { Signature } from '../../../../rules/terms/core/signature.js';
import type { Sort } from '../../../../rules/terms/core/sorts.js';
import { code } from '../../../../rules/terms/core/source.js';
import { LARGEST_INTEGER } from './builtins.js';
import { Objects } from './objects.js';
import { ATOM, INTEGER, literal, type Shape, type SortTest } from './shapes.js';
import type { System } from './system.js';

export const SCOPE = 'The machine runs equations over free operators and integers, and rules for a message to objects.';

/** The declaration that takes all that the others take, if there is one. */
export const widestOf = ({ declarations }: Operator): Declaration | undefined =>
  declarations.find(({ domain }) =>
    declarations.every((other) => domain.every((sort, k) => sort.includes(other.domain[k]))),
  );

function obstacleIn(operator: Operator): string | undefined {
  const { isFree, native, strategy } = operator;
  if (native !== undefined) return 'is built in';
  if (!isFree) return 'has axioms such as assoc or comm';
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
  ) {
    this.configuration = configurationIn(signature);
    this.objects = new Objects(system);
    this.record = system.addSymbol('record', this.configuration?.attributes.length ?? 0);
  }

  private builtSymbol(operator: Operator): number | undefined {
    const { configuration, objects, system } = this;
    if (operator.native === 'true' || operator.native === 'false')
      return operator.native === 'true' ? system.yes : system.no;
    if (operator === configuration?.union) return objects.join;
    if (operator === configuration?.none) return objects.none;
    return operator === configuration?.object ? objects.object : undefined;
  }

  symbolOf(operator: Operator): number {
    const known = this.symbols.get(operator);
    if (known !== undefined) return known;
    const built = this.builtSymbol(operator);
    const obstacle = built === undefined && obstacleIn(operator);
    if (obstacle) throw new Diagnostic(`${code(operator.name)} ${obstacle}`, { hint: SCOPE });
    const symbol = built ?? this.system.addSymbol(operator.name, operator.arity);
    this.symbols.set(operator, symbol);
    this.operators.set(symbol, operator);
    if (operator === this.configuration?.object) this.symbolOf(this.configuration.none);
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
    const takes = (value: number) =>
      (value < 0 ? literals.minus : literals.zero) !== undefined && sort.includes(literals.integer(value).least);
    const isOfSort = (operator: Operator) => {
      const answers = new Set(operator.declarations.map(({ range }) => sort.includes(range)));
      if (answers.size === 1) return answers.has(true);
      const problem = `whether a term of ${code(operator.name)} has the sort ${sort.name} depends on its arguments`;
      throw new Diagnostic(problem, { hint: SCOPE });
    };
    const symbols = () => [
      ...[...this.symbols].flatMap(([operator, symbol]) => (isOfSort(operator) ? symbol : [])),
      ...(this.atoms.some(({ least }) => sort.includes(least)) ? [ATOM] : []),
    ];
    return { symbols, signs: [takes(-1), takes(0), takes(1)] };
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
