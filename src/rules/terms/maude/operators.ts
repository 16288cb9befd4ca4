/** Puts operator declarations into a signature. */
import type { Operator } from '../core/operator.js';
import type { Signature } from '../core/signature.js';
import type { Sort } from '../core/sorts.js';
import { code, faultAt } from '../core/source.js';
import { type Attributes, MOST_PRECEDENCE } from './attributes.js';
import type { OperatorDeclaration, Report } from './definition.js';
import { HOLE, nameOf, resolveSort, syntaxOf } from './names.js';

const [UNARY_PRECEDENCE, INFIX_PRECEDENCE] = [15, 41];

/** Drops the axioms that the operator's sorts don't allow. */
function checkAxioms(
  { attributes, place }: OperatorDeclaration,
  domain: readonly Sort[],
  range: Sort,
  report: Report,
): void {
  const drop = (axioms: Attributes, text: string) => {
    report('warning', faultAt(place, text, 'The attribute is ignored.'));
    Object.assign(attributes, axioms);
  };
  const { assoc, comm, idem, iter, identity, identitySide } = attributes;
  const [left, right] = domain.map(({ kind }) => kind);
  const [closesLeft, closesRight] = [left, right].map((kind) => kind === range.kind);
  const isClosed = closesLeft && closesRight;
  const apart = (axiom: string) =>
    `${code(axiom)} needs the operator's arguments and its result to have connected sorts`;
  if (iter && (domain.length !== 1 || !closesLeft))
    drop({ iter: false }, domain.length === 1 ? apart('iter') : 'only an operator with one argument can be `iter`');
  if ((assoc || comm || idem || identity) && domain.length !== 2) {
    const none = { assoc: false, comm: false, idem: false, identity: undefined };
    drop(none, 'only an operator with two arguments can be assoc, comm or idem, or have an identity');
    return;
  }
  if (assoc && !isClosed) drop({ assoc: false }, apart('assoc'));
  if (comm && left !== right) drop({ comm: false }, '`comm` needs both arguments to have connected sorts');
  if (idem && (attributes.assoc || !isClosed))
    drop({ idem: false }, isClosed ? '`idem` cannot go with `assoc`; use an equation' : apart('idem'));
  if (identity && !(identitySide === 'left' ? closesRight : identitySide === 'right' ? closesLeft : isClosed))
    drop({ identity: undefined }, apart('id:'));
}

/** Gives the operator if this is its first declaration. A later one adds only its sorts. */
export function declareOperator(
  signature: Signature,
  declaration: OperatorDeclaration,
  report: Report,
): Operator | undefined {
  const { syntax, attributes, place } = declaration;
  const name = nameOf(syntax);
  const domain = declaration.domain.map((sort) => resolveSort(signature.sorts, sort));
  const range = resolveSort(signature.sorts, declaration.range);
  const known = signature.find(name, domain, range);
  checkAxioms(declaration, domain, range, report);
  if (!known && attributes.ditto)
    report('warning', faultAt(place, '`ditto` needs an earlier declaration with connected sorts'));
  const symbol = signature.declare(name, domain, range);
  if (known) {
    if (
      !attributes.ditto &&
      (['assoc', 'comm', 'idem'] as const).some((axiom) => (attributes[axiom] ?? false) !== known[axiom])
    ) {
      const hint = 'The earlier attributes are used. Write `ditto`, or choose another name.';
      report(
        'warning',
        faultAt(place, `${code(name)} was declared earlier, on connected sorts, with other attributes`, hint),
      );
    }
    return undefined;
  }
  const {
    assoc = false,
    comm = false,
    idem = false,
    iter = false,
    memo = false,
    role,
    native,
    frozen,
    strategy,
  } = attributes;
  Object.assign(symbol, { assoc, comm, idem, iter, memo, role: domain.length > 0 ? role : undefined, native });
  symbol.identitySide = comm ? 'both' : (attributes.identitySide ?? 'both');
  if (frozen) symbol.frozen = frozen.length > 0 ? frozen.map((position) => position - 1) : domain.map((_, k) => k);
  const isEager = domain.every((_, k) => strategy?.slice(0, [...strategy, 0].indexOf(0)).includes(k + 1));
  if (strategy && !isEager) symbol.strategy = strategy.at(-1) === 0 ? strategy : [...strategy, 0];
  if (attributes.format?.length === syntax.length + 1) symbol.format = attributes.format;
  signature.literals.adopt(symbol);
  return symbol;
}

const MOST_SORTS_CHECKED = 30;

/** Three sorts that an associative operator joins into different sorts, depending on the grouping. */
export function unevenSorts(symbol: Operator): Sort[] | undefined {
  const { members } = symbol.kind;
  const join = (a: Sort, b: Sort) => symbol.sortOfPair(a, b);
  for (const a of members.length <= MOST_SORTS_CHECKED ? members : [])
    for (const b of members) for (const c of members) if (join(join(a, b), c) !== join(a, join(b, c))) return [a, b, c];
  return undefined;
}

/** An argument at an end, or beside another, must not be looser than the operator. A list's direction follows its sorts. */
function defaultGather(
  { assoc, declarations, domain, kind }: Operator,
  syntax: readonly string[],
  precedence: number,
): string[] {
  const isOpen = (k: number) => syntax[k] === undefined || syntax[k] === HOLE;
  const gather = syntax.flatMap((token, k): string[] =>
    token === HOLE ? [isOpen(k - 1) || isOpen(k + 1) ? 'E' : '&'] : [],
  );
  const last = domain.length - 1;
  if (syntax[0] !== HOLE || syntax.at(-1) !== HOLE || precedence === 0) return gather;
  if (assoc) return ['e', 'E'];
  if (domain[0] !== kind || domain[last] !== kind) return gather;
  const nests = (k: number) =>
    declarations.some((outer) => declarations.some((inner) => outer.domain[k].includes(inner.range)));
  return nests(0) === nests(last) ? gather : gather.with(nests(0) ? last : 0, 'e');
}

/** To be called once all the operator's declarations are in. Importers keep the gathering that is settled here. */
export function settleSyntax(symbol: Operator, syntax: readonly string[], attributes: Attributes): void {
  const holes = syntax.filter((token) => token === HOLE).length;
  if (holes !== symbol.arity || syntax.length === 1) return;
  const isBare = syntax[0] === HOLE || syntax.at(-1) === HOLE;
  const precedence = attributes.precedence ?? (!isBare ? 0 : symbol.arity === 1 ? UNARY_PRECEDENCE : INFIX_PRECEDENCE);
  attributes.gather ??= defaultGather(symbol, syntax, precedence);
  const gather = attributes.gather.map((letter) =>
    letter === '&' ? MOST_PRECEDENCE : letter === 'E' ? precedence : Math.max(0, precedence - 1),
  );
  symbol.mixfix = { tokens: syntax, precedence, gather };
}

/** The conditional, the comparisons and the sort tests, which exist for every kind. */
export function declareUniversals(signature: Signature): void {
  const bool = signature.literals.boolean(true).least;
  const declare = (name: string, domain: Sort[], range: Sort, native: string, attributes: Attributes = {}) => {
    const isNew = !signature.find(name, domain, range);
    const symbol = signature.declare(name, domain, range);
    if (!isNew) return symbol;
    symbol.native = native;
    settleSyntax(symbol, syntaxOf([name]), attributes);
    return symbol;
  };
  for (const kind of signature.sorts.kinds) {
    for (const sort of kind.members) declare('if_then_else_fi', [bool, sort, sort], sort, 'if');
    declare('_==_', [kind, kind], bool, 'equal', { precedence: 51 });
    declare('_=/=_', [kind, kind], bool, 'unequal', { precedence: 51 });
    for (const sort of kind.members) declare(`_:: ${sort.name}`, [kind], bool, 'sortTest').tested = sort;
  }
}
