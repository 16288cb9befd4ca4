// The Maude programs of the rewrite section. Each is an example's modules with a larger command.
import { readFileSync } from 'node:fs';

const modulesIn = (path) => readFileSync(new URL(path, import.meta.url), 'utf8').match(/^f?mod .*?^endf?m/gms);

const modulesOf = (name) => `load model-checker\n${modulesIn(`../../examples/rewrite/${name}.maude`).join('\n')}`;

/** A command, after the module that it names. */
function model(command) {
  const [, name] = / in (\w+) /.exec(command);
  const module = modulesIn('rewrite-models.maude').find((text) => text.startsWith(`mod ${name} `));
  return `load model-checker\n${module}\n${command} .\n`;
}

const descending = (count) => Array.from({ length: count }, (_, k) => count - k).join(' ; ');
const increments = (name) => `('${name} <- 'x ; 'x <- '${name} plus 1)`;

export const SEARCHES = {
  'philosophers, deadlock': () => `${modulesOf('philosophers')}\nsearch start(12) =>! Stuck:Table .\n`,
  'philosophers, LTL': () => `${modulesOf('philosophers')}\nred modelCheck(start(12), [] ~ (eats(0) /\\ eats(1))) .\n`,
  'election, LTL': () => model('red in ELECTION : modelCheck(ring(7, 7), <> [] elected)'),
  'tickets, deadlock': () => `${modulesOf('mutex')}\nsearch in ATOMIC : start(7) =>! Deadlock:System .\n`,
  'filter lock, LTL': () =>
    model('red in FILTER : modelCheck(lock(6, idlers(4), empty, empty), [] ~ (inside(0) /\\ inside(1)))'),
  'lossy window, LTL': () => model('red in WINDOW : modelCheck(link(0, 0, nil, nil, 0), [] ordered)'),
  '11 queens': () => `${modulesOf('puzzles')}\nsearch [nil | upTo(11)] =>! [Placed | none] .\n`,
  countdown: () => model('search in COUNTDOWN : 2 ; 2 ; 3 ; 3 ; 7 ; 25 ; 50 =>* 9871 ; Rest:Numbers'),
  'small-step semantics': () =>
    `${modulesOf('language')}\nsearch run(< ${[...'abcdef'].map(increments).reduce((a, b) => `(${a} || ${b})`)}, empty >) =>! run(< skip, 'x |-> 1 S >) .\n`,
  'swaps in a list of 9': () =>
    `${modulesOf('sorting').replace(/^\s*cmb.*/m, '')}\nsearch ${descending(9)} =>! L:List .\n`,
  'sliding tiles': () =>
    model(
      'search in TILES : board(row(1, 2, 3), row(4, 5, 6), row(8, 7, 0)) =>* board(row(1, 2, 3), row(4, 5, 6), row(7, 8, 0))',
    ),
  'Petri net, deadlock': () =>
    model('search in WORKSHOP : many(26, ore) many(2, furnace) many(2, lathe) =>! gear rod M:Marking'),
  'two-phase commit, LTL': () =>
    model('red in COMMIT : modelCheck({7 | coordinator(working, empty) members(7)}, [] ~ split)'),
  'permission by messages': () =>
    model(
      'search in PERMISSION : site(1, 3, (2, 3)) site(2, 2, (1, 3)) site(3, 2, (1, 2)) =>* < I : Site | status: inside, Atts > < J : Site | status: inside, More:AttributeSet > Rest:Configuration',
    ),
  'gossip, LTL': () =>
    model(
      'red in GOSSIP : modelCheck(replica(0, 1 ; 3, empty, 1 ; 2) replica(1, 0 ; 2, empty, 2 ; 3) replica(2, 1 ; 3, empty, 1) replica(3, 0 ; 2, empty, 1), [] ~ ahead)',
    ),
  'timed lock': () => model('search in FISCHER : {0 ; tasks(6)} =>* {X ; [I, work, T] [J:Nat, work, U:Int] Ts}'),
};

/** It has the square of `places` states. */
export const dials = (places) =>
  model(`search in DIALS : dial(0, ${places - 1}) dial(1, ${places - 1}) =>! Last:Dials`);

/** Every station serves three jobs. */
export const events = (verb, objects) => `${modulesOf('events')}\n${verb} ring(${objects}) .\n`;

/** Fills a set and a map in a scattered order, and then counts the set. */
export const containers = (entries) => `fmod FILL is
  protecting SET{Nat} + MAP{Nat, Nat} * (op empty to none, op _,_ to _;_) .
  op fill : Nat Set{Nat} Map{Nat,Nat} -> Nat .
  vars K N : Nat .
  var S : Set{Nat} .
  var M : Map{Nat,Nat} .
  eq fill(0, S, M) = | S | + M[7919] .
  ceq fill(s N, S, M) = fill(N, insert(K, S), insert(K, N, M)) if K := (N * 7919) rem 1000003 .
endfm
reduce fill(${entries}, empty, none) .
`;

export const NUMBERS = `fmod FIB is protecting NAT .
  op fib : Nat -> Nat .
  var N : Nat .
  eq fib(N) = if N < 2 then N else fib(sd(N, 1)) + fib(sd(N, 2)) fi .
endfm
reduce fib(32) .
`;
