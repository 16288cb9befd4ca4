// The Maude programs of the rewrite section. Each is an example's modules with a larger command.
import { readFileSync } from 'node:fs';

const modulesIn = (path) =>
  `load model-checker\n${readFileSync(new URL(path, import.meta.url), 'utf8')
    .match(/^f?mod .*?^endf?m/gms)
    .join('\n')}`;

const modulesOf = (name) => modulesIn(`../../examples/rewrite/${name}.maude`);
const model = (command) => `${modulesIn('rewrite-models.maude')}\n${command} .\n`;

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
};

/** It has the square of `places` states. */
export const dials = (places) =>
  model(`search in DIALS : dial(0, ${places - 1}) dial(1, ${places - 1}) =>! Last:Dials`);

/** Every station serves three jobs. */
export const events = (verb, objects) => `${modulesOf('events')}\n${verb} ring(${objects}) .\n`;

export const NUMBERS = `fmod FIB is protecting NAT .
  op fib : Nat -> Nat .
  var N : Nat .
  eq fib(N) = if N < 2 then N else fib(sd(N, 1)) + fib(sd(N, 2)) fi .
endfm
reduce fib(32) .
`;
