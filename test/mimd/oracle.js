// The rules of docs/libraries/mimd.md, for processors written as generators. It shares no code with the library.

/** A generator yields `['send', to, value]`, `['receive']`, `['load', k]`, `['store', k, value]` or `['lock', k]`. */
export function simulate(generators, memory) {
  const all = generators.map((start, self) => {
    const processor = { self, isReady: true, result: NaN, sender: -1 };
    return Object.assign(processor, { run: start(self, () => processor.sender) });
  });
  let senders = [];
  let rounds = 0;
  const wake = (processor, answer) => Object.assign(processor, { isReady: true, answer, waiting: undefined });
  const deliver = (from, to) => {
    senders = senders.filter((other) => other !== from);
    to.sender = from.self;
    wake(to, from.waiting[2]);
    wake(from);
  };
  for (; all.some(({ isReady }) => isReady); rounds++) {
    for (const processor of all.filter(({ isReady }) => isReady)) {
      const { done, value } = processor.run.next(processor.answer);
      processor.isReady = false;
      if (done) {
        processor.result = value;
        continue;
      }
      const [action, where, what] = value;
      processor.waiting = value;
      if (action === 'send') {
        senders.push(processor);
        if (all[where].waiting?.[0] === 'receive') deliver(processor, all[where]);
      } else if (action === 'receive') {
        const first = senders.find(({ waiting }) => waiting[1] === processor.self);
        if (first) deliver(first, processor);
      } else {
        wake(processor, memory[where]);
        if (action === 'store') memory[where] = what;
        if (action === 'lock' && memory[where] === 0) memory[where] = 1;
      }
    }
  }
  const waiting = all
    .filter((processor) => processor.waiting)
    .map(({ self, waiting: [to, on] }) => ({ processor: self, to, on }));
  return { results: Float64Array.from(all, ({ result }) => result), waiting, rounds };
}

const DIALECTS = {
  kernel: {
    send: (to, value) => `send(${to}, ${value})`,
    receive: () => 'receive()',
    load: (index) => `memory[${index}]`,
    store: (index, value) => `memory[${index}] = ${value}`,
    lock: (index) => `testAndSet(memory, ${index})`,
  },
  generator: Object.fromEntries(
    ['send', 'receive', 'load', 'store', 'lock'].map((name) => [name, (...args) => `(yield ['${name}', ${args}])`]),
  ),
};

export const WORDS = 8;

/** A racy program, as a processor's function and as a generator. `makeDice` must give the same dice each time. */
export function randomProgram(makeDice, count) {
  const textIn = ({ send, receive, load, store, lock }) => {
    const { below, pick } = makeDice();
    const value = () => pick(['a', 'b', 'self', `(a + self * ${below(9)})`, `(b ^ ${below(99)})`, `${below(9)}`]);
    const index = () => `${value()} & ${WORDS - 1}`;
    const partner = `Math.min(self ^ 1, ${count - 1})`;
    const block = (depth) => Array.from({ length: 1 + below(4) }, () => statement(depth)).join(' ');
    const statement = (depth) =>
      pick([
        () => `a = Math.imul(a, 31) + ${value()} | 0;`,
        () => `b = b * 3 + ${load(index())} | 0;`,
        () => `a ^= ${load(1)}; b ^= ${load(2)}; a += ${load(1)};`,
        () => `${store(index(), value())};`,
        () => `if (${lock(index())} === 0) b++;`,
        () => `if (self & 1) ${send(partner, value())}; else a = ${receive()} + sender() | 0;`,
        () =>
          `if (self % 5) ${send('self - self % 5', value())}; else for (let k = 0; k < 4; k++) b = b * 7 + ${receive()} | 0;`,
        ...(depth === 0
          ? []
          : [
              () => `if (${value()} & 2) { ${block(depth - 1)} } else { ${block(depth - 1)} }`,
              () => `for (let k = ${value()} & 3; k > 0; k--) { ${block(depth - 1)} }`,
            ]),
      ])();
    return `let a = self, b = 1; ${block(2)} return a + b / 2;`;
  };
  return {
    kernel: new Function('self', '{ send, receive, sender, testAndSet }', 'memory', textIn(DIALECTS.kernel)),
    generator: new Function(`return function* (self, sender) { ${textIn(DIALECTS.generator)} }`)(),
  };
}
