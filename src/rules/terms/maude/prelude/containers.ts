/** Lists, sets, maps and arrays, with their theories and views. A set or a map is searched by its sorted items. */
import { overloads } from './data.js';

/** The ranks of an operator that joins two containers, and gives a non-empty one if either is. */
const joins = (all: string) => [
  `${all} ${all} -> ${all}`,
  `Ne${all} ${all} -> Ne${all}`,
  `${all} Ne${all} -> Ne${all}`,
];
const keepsSize = (from: string, to: string) => [`${from} -> ${to}`, `Ne${from} -> Ne${to}`];

/** What both kinds of list have, on items of this sort. */
const listOperators = (item: string) => `
${overloads('append', 'ctor', ...joins('List{X}'))}
op head : NeList{X} -> ${item} .
op tail : NeList{X} -> List{X} .
op last : NeList{X} -> ${item} .
op front : NeList{X} -> List{X} .
op occurs : ${item} List{X} -> Bool .
${overloads('reverse', 'ctor', ...keepsSize('List{X}', 'List{X}'))}
${overloads('size', 'ctor', 'List{X} -> Nat', 'NeList{X} -> NzNat')}
var One : ${item} .`;

const list = () => `pr NAT .
sorts NeList{X} List{X} .
subsorts X$Elt < NeList{X} < List{X} .
op nil : -> List{X} .
${overloads('__', 'assoc id: nil prec 25', ...joins('List{X}'))}
${listOperators('X$Elt')}
op $reverse : List{X} List{X} -> List{X} .
op $size : List{X} Nat -> Nat .
vars Rest More : List{X} .
var Count : Nat .
eq append(Rest, More) = Rest More .
eq head(One Rest) = One .
eq tail(One Rest) = Rest .
eq last(Rest One) = One .
eq front(Rest One) = Rest .
eq occurs(One, Rest One More) = true .
eq occurs(One, Rest) = false [owise] .
eq reverse(Rest) = $reverse(Rest, nil) .
eq $reverse(One Rest, More) = $reverse(Rest, One More) .
eq $reverse(nil, More) = More .
eq size(Rest) = $size(Rest, 0) .
eq $size(One Rest, Count) = $size(Rest, s Count) .
eq $size(nil, Count) = Count .`;

const nestedList = () => `pr NAT .
sorts Item{X} PreList{X} NeList{X} List{X} .
subsorts X$Elt List{X} < Item{X} < PreList{X} .
subsort NeList{X} < List{X} .
op __ : PreList{X} PreList{X} -> PreList{X} [assoc prec 25] .
op [_] : PreList{X} -> NeList{X} .
op [] : -> List{X} .
${listOperators('Item{X}')}
vars Some More : PreList{X} .
var Any : List{X} .
eq append([Some], [More]) = [Some More] .
eq append(Any, []) = Any .
eq append([], Any) = Any .
${['head([One])', 'head([One Some])', 'last([One])', 'last([Some One])'].map((left) => `eq ${left} = One .`).join('\n')}
eq tail([One Some]) = [Some] .
eq front([Some One]) = [Some] .
eq tail([One]) = [] .
eq front([One]) = [] .
eq occurs(One, Any) = if Any == [] then false else One == head(Any) or occurs(One, tail(Any)) fi .
eq reverse(Any) = if Any == [] then Any else append([last(Any)], reverse(front(Any))) fi .
eq size(Any) = if Any == [] then 0 else s size(tail(Any)) fi .`;

/** A module on TRIV, for a parameter of a richer theory. `views` lead there, and the sorts keep their short names. */
function over(module: string, views: readonly string[], ...sorts: string[]): string {
  const path = views.map((view) => `{${view}}`).join('');
  const mappings = sorts.flatMap((sort) => [`Ne${sort}`, sort]).map((sort) => `sort ${sort}${path}{X} to ${sort}{X}`);
  return `pr ${module}${path}{X} * (${mappings.join(', ')}) .`;
}

/** A stable merge sort. `isInOrder` holds if Left may stay before Right. */
const sortable = (theory: string, isInOrder: string) => () =>
  `${over('LIST', [theory], 'List')}
${overloads('sort', 'ctor', ...keepsSize('List{X}', 'List{X}'))}
${overloads('merge', 'ctor', ...joins('List{X}'))}
ops $halve $zip : List{X} List{X} List{X} -> List{X} .
vars Left Right : X$Elt .
vars First Middle Second Done : List{X} .
eq sort(Middle) = $halve(nil, Middle, nil) .
eq $halve(First, Left Middle Right, Second) = $halve(First Left, Middle, Right Second) .
eq $halve(First, Middle, Second) = if First == nil then Middle else merge(sort(First Middle), sort(Second)) fi [owise] .
eq merge(First, Second) = $zip(nil, First, Second) .
eq $zip(Done, Left First, Right Second) =
  if ${isInOrder} then $zip(Done Left, First, Right Second) else $zip(Done Right, Left First, Second) fi .
eq $zip(Done, First, Second) = Done First Second [owise] .`;

const setOperators = (item: string) => `
ops insert delete : ${item} Set{X} -> Set{X} .
op _in_ : ${item} Set{X} -> Bool .
${overloads('|_|', 'ctor', 'Set{X} -> Nat', 'NeSet{X} -> NzNat')}
${overloads('union', 'ctor', ...joins('Set{X}'))}
op intersection : Set{X} Set{X} -> Set{X} .
op _\\_ : Set{X} Set{X} -> Set{X} [gather (E e)] .
ops _subset_ _psubset_ : Set{X} Set{X} -> Bool .
var One : ${item} .
vars These Those : Set{X} .
eq One, One = One .
eq These psubset Those = These =/= Those and These subset Those .`;

const set = () => `pr EXT-BOOL + NAT .
sorts NeSet{X} Set{X} .
subsorts X$Elt < NeSet{X} < Set{X} .
op empty : -> Set{X} .
${overloads('_,_', 'assoc comm id: empty prec 121 format (d d s d)', ...joins('Set{X}').slice(0, 2))}
${setOperators('X$Elt')}
op $card : Set{X} Nat -> Nat .
op $pick : Bool Set{X} Set{X} Set{X} -> Set{X} .
var Kept : Set{X} .
var Count : Nat .
var Shared : Bool .
eq insert(One, These) = These, One .
eq delete(One, (These, One)) = These .
eq delete(One, These) = These [owise] .
eq One in (These, One) = true .
eq One in These = false [owise] .
eq | These | = $card(These, 0) .
eq $card((These, One), Count) = $card(These, s Count) .
eq $card(empty, Count) = Count .
eq union(These, Those) = These, Those .
eq intersection(These, Those) = $pick(true, These, Those, empty) .
eq These \\ Those = if Those :: X$Elt then delete(Those, These) else $pick(false, These, Those, empty) fi .
eq $pick(Shared, (These, One), Those, Kept) =
  $pick(Shared, These, Those, if (One in Those) == Shared then Kept, One else Kept fi) .
eq $pick(Shared, empty, Those, Kept) = Kept .
eq (These, One) subset Those = if One in Those then These subset Those else false fi .
eq empty subset Those = true .`;

const nestedSet = () => `pr EXT-BOOL + NAT .
sorts Element{X} PreSet{X} NeSet{X} Set{X} .
subsorts X$Elt Set{X} < Element{X} < PreSet{X} .
subsort NeSet{X} < Set{X} .
op _,_ : PreSet{X} PreSet{X} -> PreSet{X} [assoc comm prec 121 format (d d s d)] .
op {_} : PreSet{X} -> NeSet{X} .
op {} : -> Set{X} .
${setOperators('Element{X}')}
op 2^_ : Set{X} -> Set{X} .
op $some : NeSet{X} -> Element{X} .
op $others : NeSet{X} -> Set{X} .
op $withEach : Element{X} Set{X} -> Set{X} .
vars Some More : PreSet{X} .
var Full : NeSet{X} .
eq $some({One}) = One .
eq $some({One, Some}) = One .
eq $others(Full) = delete($some(Full), Full) .
eq insert(One, These) = union({One}, These) .
eq delete(One, {Some, One}) = {Some} .
eq delete(One, These) = if These == {One} then {} else These fi [owise] .
eq One in These = delete(One, These) =/= These .
eq | {} | = 0 .
eq | Full | = s | $others(Full) | .
eq union({Some}, {More}) = {Some, More} .
eq union(These, Those) = if These == {} then Those else These fi [owise] .
eq intersection(These, Those) = These \\ (These \\ Those) .
eq These \\ {} = These .
eq These \\ Full = delete($some(Full), These) \\ $others(Full) .
eq These subset Those = These \\ Those == {} .
eq 2^ {} = {{}} .
eq 2^ Full = union(2^ $others(Full), $withEach($some(Full), 2^ $others(Full))) .
eq $withEach(One, {}) = {} .
eq $withEach(One, Full) = insert(insert(One, $some(Full)), $withEach(One, $others(Full))) .`;

const listAndSet = () => `pr LIST{X} + SET{X} .
${overloads('makeSet', 'ctor', ...keepsSize('List{X}', 'Set{X}'))}
ops filter filterOut : List{X} Set{X} -> List{X} .
op $sift : Bool List{X} Set{X} -> List{X} .
var One : X$Elt .
var Rest : List{X} .
var These : Set{X} .
var Shared : Bool .
eq makeSet(One Rest) = insert(One, makeSet(Rest)) .
eq makeSet(nil) = empty .
eq filter(Rest, These) = $sift(true, Rest, These) .
eq filterOut(Rest, These) = $sift(false, Rest, These) .
eq $sift(Shared, One Rest, These) = if (One in These) == Shared then One else nil fi $sift(Shared, Rest, These) .
eq $sift(Shared, nil, These) = nil .`;

const sortableListAndSet = (prime: string, views: readonly string[]) => () =>
  `pr SORTABLE-LIST${prime}{X} .
${over('LIST-AND-SET', views, 'List', 'Set')}
${overloads('makeList', 'ctor', ...keepsSize('Set{X}', 'List{X}'))}
op $items : Set{X} -> List{X} .
var One : X$Elt .
var These : Set{X} .
eq makeList(These) = sort($items(These)) .
eq $items((These, One)) = One $items(These) .
eq $items(empty) = nil .`;

/** A key that has several entries is as good as missing. */
const table = (sort: string, sign: string, precedence: number, missing: string, result: string) => `
sorts Entry{X,Y} ${sort} .
subsort Entry{X,Y} < ${sort} .
op _|->_ : X$Elt Y$Elt -> Entry{X,Y} .
op empty : -> ${sort} .
op _${sign}_ : ${sort} ${sort} -> ${sort} [assoc comm id: empty prec ${precedence} format (d d s d)] .
op insert : X$Elt Y$Elt ${sort} -> ${sort} .
op _[_] : ${sort} X$Elt -> ${result} [prec 23] .
op $hasMapping : ${sort} X$Elt -> Bool .
var Key : X$Elt .
vars Old New : Y$Elt .
var Rest : ${sort} .
eq insert(Key, New, (Rest ${sign} Key |-> Old)) = insert(Key, New, Rest) .
eq (Rest ${sign} Key |-> Old)[Key] = if $hasMapping(Rest, Key) then ${missing} else Old fi .
eq Rest[Key] = ${missing} [owise] .
eq $hasMapping((Rest ${sign} Key |-> Old), Key) = true .
eq $hasMapping(Rest, Key) = false [owise] .`;

const map = () => `pr BOOL . ${table('Map{X,Y}', ',', 121, 'undefined', '[Y$Elt]')}
op undefined : -> [Y$Elt] .
eq insert(Key, New, Rest) = (Rest, Key |-> New) [owise] .`;

const array = () => `pr BOOL . ${table('Array{X,Y}', ';', 71, '0', 'Y$Elt')}
eq insert(Key, New, Rest) = if New == 0 then Rest else Rest ; Key |-> New fi [owise] .`;

const named = (module: string, sort: string, item: string) => () =>
  `pr ${module}{${item}} * (sort Ne${sort}{${item}} to Ne${item}${sort}, sort ${sort}{${item}} to ${item}${sort}) .`;

const ORDERS = [
  { prime: '', weak: 'STRICT-WEAK-ORDER', total: 'STRICT-TOTAL-ORDER', sign: '<', isInOrder: 'not (Right < Left)' },
  { prime: "'", weak: 'TOTAL-PREORDER', total: 'TOTAL-ORDER', sign: '<=', isInOrder: 'Left <= Right' },
];

export const CONTAINER_MODULES: Readonly<Record<string, () => string>> = Object.assign(
  {
    'fth TRIV': () => 'sort Elt .',
    'fth DEFAULT': () => 'inc TRIV . op 0 : -> Elt .',
    'fmod LIST{X :: TRIV}': list,
    'fmod LIST*{X :: TRIV}': nestedList,
    'fmod SET{X :: TRIV}': set,
    'fmod SET*{X :: TRIV}': nestedSet,
    'fmod LIST-AND-SET{X :: TRIV}': listAndSet,
    'fmod MAP{X :: TRIV, Y :: TRIV}': map,
    'fmod ARRAY{X :: TRIV, Y :: DEFAULT}': array,
    'fmod NAT-LIST': named('LIST', 'List', 'Nat'),
    'fmod QID-LIST': named('LIST', 'List', 'Qid'),
    'fmod QID-SET': named('SET', 'Set', 'Qid'),
  },
  ...ORDERS.map(({ prime, weak, total, sign, isInOrder }) => ({
    [`fth ${weak}`]: () => `pr BOOL . inc TRIV . op _${sign}_ : Elt Elt -> Bool .`,
    [`fth ${total}`]: () => `inc ${weak} .`,
    [`fmod WEAKLY-SORTABLE-LIST${prime}{X :: ${weak}}`]: sortable(weak, isInOrder),
    [`fmod SORTABLE-LIST${prime}{X :: ${total}}`]: () => over(`WEAKLY-SORTABLE-LIST${prime}`, [total], 'List'),
    [`fmod SORTABLE-LIST-AND-SET${prime}{X :: ${total}}`]: sortableListAndSet(prime, [weak, total]),
  })),
);

const view = (name: string, from: string, to: string, sort = 'Elt', more = '') =>
  `view ${name} from ${from} to ${to} is sort Elt to ${sort} . ${more} endv`;

const ZEROS = { Nat: '0', Int: '0', Rat: '0', Float: '0.0', String: '""', Qid: "'" };

export const VIEWS: readonly string[] = [
  ...['Bool', ...Object.keys(ZEROS)].map((sort) => view(sort, 'TRIV', sort.toUpperCase(), sort)),
  ...Object.entries(ZEROS).map(([sort, zero]) =>
    view(`${sort}0`, 'DEFAULT', sort.toUpperCase(), sort, `op 0 to term ${zero} .`),
  ),
  ...['TRIV', 'DEFAULT'].map((theory) => view(theory, 'TRIV', theory)),
  ...ORDERS.flatMap(({ prime, weak, total, sign }) => [
    view(weak, 'TRIV', weak),
    view(total, weak, total),
    ...['Nat', 'Int', 'Rat', 'Float', 'String'].map((sort) => view(sort + sign, total, sort.toUpperCase(), sort)),
    view(`WeaklySortableList${prime}{X :: ${weak}}`, 'TRIV', `WEAKLY-SORTABLE-LIST${prime}{X}`, 'List{X}'),
    view(`SortableList${prime}{X :: ${total}}`, 'TRIV', `SORTABLE-LIST${prime}{X}`, 'List{X}'),
  ]),
  ...['List', 'List*', 'Set', 'Set*'].map((name) =>
    view(`${name}{X :: TRIV}`, 'TRIV', `${name.toUpperCase()}{X}`, `${name.replace('*', '')}{X}`),
  ),
  view('Map{X :: TRIV, Y :: TRIV}', 'TRIV', 'MAP{X, Y}', 'Map{X,Y}'),
  view('Array{X :: TRIV, Y :: DEFAULT}', 'TRIV', 'ARRAY{X, Y}', 'Array{X,Y}'),
];
