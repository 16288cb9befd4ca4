/** Truth values, numbers, strings and configurations. */

/** Declarations of one operator: `overloads('f', 'ctor', 'A -> B', 'C -> D')`. */
export const overloads = (name: string, attributes: string, ...ranks: string[]): string =>
  ranks.map((rank, k) => `op ${name} : ${rank} [${k === 0 ? attributes : 'ditto'}] .`).join('\n');

const more = (name: string, ...ranks: string[]): string => overloads(name, 'ditto', ...ranks);

const comparisons = (sort: string, precedence: number, family: string): string =>
  Object.entries({ '<': 'less', '<=': 'atMost', '>': 'greater', '>=': 'atLeast' })
    .map(([sign, name]) => `op _${sign}_ : ${sort} ${sort} -> Bool [prec ${precedence} native ${family}${name}] .`)
    .join('\n');

const boolOps = () => `pr TRUTH-VALUE .
op _and_ : Bool Bool -> Bool [assoc comm prec 55 native and] .
op _or_ : Bool Bool -> Bool [assoc comm prec 59 native or] .
op _xor_ : Bool Bool -> Bool [assoc comm prec 57 native xor] .
op not_ : Bool -> Bool [prec 53 native not] .
op _implies_ : Bool Bool -> Bool [prec 61 gather (e E) native implies] .
*** Formulas with unknowns are put in algebraic normal form: an exclusive or of conjunctions.
vars P Q R : Bool .
eq P and true = P .
eq P and false = false .
eq P and P = P .
eq P xor false = P .
eq P xor P = false .
eq (Q xor R) and P = (Q and P) xor (R and P) .
eq not P = true xor P .
eq P or Q = P xor Q xor (P and Q) .
eq P implies Q = true xor P xor (P and Q) .`;

const extendedBool = () => `pr BOOL .
op _and-then_ : Bool Bool -> Bool [prec 55 gather (e E) strat (1 0)] .
op _or-else_ : Bool Bool -> Bool [prec 59 gather (e E) strat (1 0)] .
var Later : [Bool] .
eq false and-then Later = false .
eq true and-then Later = Later .
eq false or-else Later = Later .
eq true or-else Later = true .`;

const naturals = () => `pr BOOL .
sorts Zero NzNat Nat .
subsorts Zero NzNat < Nat .
op 0 : -> Zero [native zero] .
op s_ : Nat -> NzNat [iter native successor] .
${overloads('_+_', 'assoc comm prec 33 native add', 'NzNat Nat -> NzNat', 'Nat Nat -> Nat')}
op sd : Nat Nat -> Nat [comm native distance] .
${overloads('_*_', 'assoc comm prec 31 native multiply', 'NzNat NzNat -> NzNat', 'Nat Nat -> Nat')}
op _quo_ : Nat NzNat -> Nat [prec 31 gather (E e) native quotient] .
op _rem_ : Nat NzNat -> Nat [prec 31 gather (E e) native remainder] .
${overloads('_^_', 'prec 29 gather (E e) native power', 'Nat Nat -> Nat', 'NzNat Nat -> NzNat')}
op modExp : Nat Nat NzNat ~> Nat [native powerModulo] .
${overloads('gcd', 'assoc comm native gcd', 'NzNat Nat -> NzNat', 'Nat Nat -> Nat')}
${overloads('lcm', 'assoc comm native lcm', 'NzNat NzNat -> NzNat', 'Nat Nat -> Nat')}
${overloads('min', 'assoc comm native min', 'NzNat NzNat -> NzNat', 'Nat Nat -> Nat')}
${overloads('max', 'assoc comm native max', 'NzNat Nat -> NzNat', 'Nat Nat -> Nat')}
op _xor_ : Nat Nat -> Nat [assoc comm prec 55 native bitXor] .
op _&_ : Nat Nat -> Nat [assoc comm prec 53 native bitAnd] .
${overloads('_|_', 'assoc comm prec 57 native bitOr', 'NzNat Nat -> NzNat', 'Nat Nat -> Nat')}
op _>>_ : Nat Nat -> Nat [prec 35 gather (E e) native shiftRight] .
op _<<_ : Nat Nat -> Nat [prec 35 gather (E e) native shiftLeft] .
${comparisons('Nat', 37, '')}
op _divides_ : NzNat Nat -> Bool [prec 51 native divides] .`;

/** What INT and RAT both say of NAT's operators, for a wider sort and its part without zero. */
const widened = (all: string, nonzero: string) => `
${more('-_', `${nonzero} -> ${nonzero}`, `${all} -> ${all}`)}
${['_+_', '_-_', '_*_', 'min', 'max'].map((name) => more(name, `${all} ${all} -> ${all}`)).join('\n')}
${['_*_', 'min', 'max'].map((name) => more(name, `${nonzero} ${nonzero} -> ${nonzero}`)).join('\n')}
${more('_quo_', `${all} ${nonzero} -> Int`)}
${more('_rem_', `${all} ${nonzero} -> ${all}`)}
${more('_^_', `${all} Nat -> ${all}`, `${nonzero} Nat -> ${nonzero}`)}
${['_<_', '_<=_', '_>_', '_>=_'].map((name) => more(name, `${all} ${all} -> Bool`)).join('\n')}
${more('_divides_', `${nonzero} ${all} -> Bool`)}`;

const integers = () => `pr NAT .
sorts NzInt Int .
subsorts NzNat < NzInt Nat < Int .
op -_ : NzNat -> NzInt [native minus] .
op _-_ : Int Int -> Int [prec 33 gather (E e) native subtract] .
${overloads('abs', 'native abs', 'NzInt -> NzNat', 'Int -> Nat')}
op ~_ : Int -> Int [native bitNot] .
${widened('Int', 'NzInt')}
${more('gcd', 'NzInt Int -> NzNat', 'Int Int -> Nat')}
${more('lcm', 'NzInt NzInt -> NzNat', 'Int Int -> Nat')}
${more('max', 'NzNat Int -> NzNat', 'Nat Int -> Nat')}
${more('_xor_', 'Int Int -> Int')}
${more('_&_', 'Nat Int -> Nat', 'Int Int -> Int')}
${more('_|_', 'NzInt Int -> NzInt', 'Int Int -> Int')}
ops _>>_ _<<_ : Int Nat -> Int [ditto] .`;

const rationals = () => `pr INT .
sorts PosRat NzRat Rat .
subsorts NzInt < NzRat Int < Rat .
subsorts NzNat < PosRat < NzRat .
${overloads('_/_', 'prec 31 gather (E e) native ratio', 'NzRat NzRat -> NzRat', 'PosRat PosRat -> PosRat', 'Rat NzRat -> Rat')}
${widened('Rat', 'NzRat')}
ops _+_ _*_ min : PosRat PosRat -> PosRat [ditto] .
ops _+_ _^_ : PosRat Nat -> PosRat [ditto] .
${more('_quo_', 'PosRat PosRat -> Nat')}
${more('abs', 'NzRat -> PosRat', 'Rat -> Rat')}
${more('gcd', 'NzRat Rat -> PosRat', 'Rat Rat -> Rat')}
${more('lcm', 'NzRat NzRat -> PosRat', 'Rat Rat -> Rat')}
${more('max', 'PosRat Rat -> PosRat')}
${overloads('trunc', 'native truncate', 'PosRat -> Nat', 'Rat -> Int')}
op frac : Rat -> Rat [native fraction] .
${overloads('floor', 'native floor', 'PosRat -> Nat', 'Rat -> Int')}
${overloads('ceiling', 'native ceiling', 'PosRat -> NzNat', 'Rat -> Int')}`;

const floats = () => `pr BOOL .
sorts FiniteFloat Float .
subsort FiniteFloat < Float .
${overloads('<Floats>', 'native floats', '-> FiniteFloat', '-> Float')}
${overloads('-_', 'native float-negate', 'Float -> Float', 'FiniteFloat -> FiniteFloat')}
op _+_ : Float Float -> Float [prec 33 gather (E e) native float-add] .
op _-_ : Float Float -> Float [prec 33 gather (E e) native float-subtract] .
op _*_ : Float Float -> Float [prec 31 gather (E e) native float-multiply] .
op _/_ : Float Float ~> Float [prec 31 gather (E e) native float-divide] .
op _rem_ : Float Float ~> Float [prec 31 gather (E e) native float-remainder] .
op _^_ : Float Float ~> Float [prec 29 gather (E e) native float-power] .
${overloads('abs', 'native float-abs', 'Float -> Float', 'FiniteFloat -> FiniteFloat')}
op floor : Float -> Float [native float-floor] .
op ceiling : Float -> Float [native float-ceil] .
op min : Float Float -> Float [native float-min] .
op max : Float Float -> Float [native float-max] .
${['sqrt', 'exp', 'log', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan']
  .map((name) => `op ${name} : Float ${/sqrt|log|asin|acos/.test(name) ? '~>' : '->'} Float [native float-${name}] .`)
  .join('\n')}
op atan : Float Float -> Float [native float-atan2] .
${comparisons('Float', 51, 'float-')}
op pi : -> FiniteFloat .
op _=[_]_ : Float FiniteFloat Float -> Bool [prec 51 format (d d d d d s d)] .
eq pi = ${Math.PI} .
eq A:Float =[Tolerance:FiniteFloat] B:Float = Tolerance:FiniteFloat > abs(A:Float - B:Float) .`;

const strings = () => `pr NAT .
sorts String Char FindResult .
subsort Char < String .
subsort Nat < FindResult .
${overloads('<Strings>', 'native strings', '-> Char', '-> String')}
op notFound : -> FindResult [native notFound] .
op ascii : Char -> Nat [native ascii] .
op char : Nat ~> Char [native char] .
op _+_ : String String -> String [prec 33 gather (E e) native concatenate] .
op length : String -> Nat [native length] .
op substr : String Nat Nat -> String [native substring] .
op find : String String Nat -> FindResult [native find] .
op rfind : String String Nat -> FindResult [native findLast] .
${comparisons('String', 37, 'string-')}
op upperCase : String -> String [native upperCase] .
op lowerCase : String -> String [native lowerCase] .`;

const conversion = () => `pr RAT + FLOAT + STRING .
op float : Rat -> Float [native ratioToFloat] .
op rat : FiniteFloat -> Rat [native floatToRatio] .
op string : Rat NzNat ~> String [native ratioToString] .
op rat : String NzNat ~> Rat [native stringToRatio] .
op string : Float -> String [native floatToString] .
op float : String ~> Float [native stringToFloat] .`;

const qids = () => `pr STRING .
sort Qid .
op <Qids> : -> Qid [native qids] .
op string : Qid -> String [native qidToString] .
op qid : String ~> Qid [native stringToQid] .`;

const configuration = () => `
sorts Attribute AttributeSet Oid Cid Object Msg Portal Configuration .
subsort Attribute < AttributeSet .
subsorts Object Msg Portal < Configuration .
op none : -> AttributeSet .
op _,_ : AttributeSet AttributeSet -> AttributeSet [assoc comm id: none] .
op <_:_|_> : Oid Cid AttributeSet -> Object [object] .
op none : -> Configuration .
op __ : Configuration Configuration -> Configuration [assoc comm id: none config] .
op <> : -> Portal .`;

export const DATA_MODULES: Readonly<Record<string, () => string>> = {
  'fmod TRUTH-VALUE': () => 'sort Bool . op true : -> Bool [native true] . op false : -> Bool [native false] .',
  'fmod BOOL-OPS': boolOps,
  // Its operators exist for every kind, so they are made by `declareUniversals`.
  'fmod TRUTH': () => 'pr TRUTH-VALUE .',
  'fmod BOOL': () => 'pr BOOL-OPS + TRUTH .',
  'fmod EXT-BOOL': extendedBool,
  'fmod NAT': naturals,
  'fmod INT': integers,
  'fmod RAT': rationals,
  'fmod FLOAT': floats,
  'fmod STRING': strings,
  'fmod CONVERSION': conversion,
  'fmod RANDOM': () => 'pr NAT . op random : Nat -> Nat [native random] .',
  'fmod BOUND': () => 'pr NAT . sort Bound . subsort Nat < Bound . op unbounded : -> Bound .',
  'fmod QID': qids,
  // A rewriter puts its own count in place of the right side.
  'mod COUNTER': () => 'pr NAT . op counter : -> [Nat] [native counter] . rl counter => 0 .',
  'mod CONFIGURATION': configuration,
};
