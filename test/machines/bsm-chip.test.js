import { describe, expect, test } from 'vitest';
import { writeVcd } from '../../src/formats/vcd.js';
import { Board } from '../../src/machines/bsm/board/board.js';
import { AmMod, CONTROL, COUNTER } from '../../src/machines/bsm/chip/ammod.js';
import { BiMod } from '../../src/machines/bsm/chip/bimod.js';
import { Chip } from '../../src/machines/bsm/chip/chip.js';
import { Bus } from '../../src/machines/bsm/chip/lines.js';
import { REGISTERS } from '../../src/machines/bsm/chip/registers.js';
import { SeqMod } from '../../src/machines/bsm/chip/seqmod.js';
import { quietWires } from '../../src/machines/bsm/chip/wires.js';
import { BsmChip, bsmTrace } from '../../src/machines/bsm/index.js';
import { lacksGtkwave, readVcd, throughGtkwave } from '../formats/vcd-reader.js';
import { dice, SCALE, unitUpdate } from './bsm-oracle.js';

const FOUR = [0, 1, 2, 3];
const bitsOf = (value, width) => Array.from({ length: width }, (_, k) => (value >> (width - 1 - k)) & 1);
const pack = (...bits) => bits.reduce((value, bit) => 2 * value + Number(Boolean(bit)), 0);

describe('AmMOD', () => {
  /** One module serves every pair, so anything left over from an operation would show in the next. */
  function everyPair(command, size, expected) {
    const wires = quietWires();
    const alu = new AmMod(wires);
    const wrong = [];
    alu.phase2();
    for (let pair = 0; pair < size * size; pair++) {
      const [x, y] = [Math.floor(pair / size), pair % size];
      [wires[command], wires.xbus_B1, wires.ybus_B1] = [1, x, y];
      let cycles = 0;
      do {
        alu.phase1();
        [wires[command], wires.xbus_B1, wires.ybus_B1] = [0, 0, 0];
        alu.phase2();
      } while (++cycles < 20 && !wires.aludone_1);
      const [result, time] = expected(x, y);
      if (wires.obus_B1 !== result || cycles !== time) wrong.push({ x, y, result: wires.obus_B1, cycles });
    }
    return wrong.slice(0, 5);
  }

  test('multiplies all 4,096 pairs, with six shifts and an add for each 1 in x', () => {
    const ones = (x) => bitsOf(x, 6).filter(Boolean).length;
    expect(everyPair('mult_1', 64, (x, y) => [x * y, 8 + ones(x)])).toEqual([]);
  });

  test('adds all 65,536 pairs', () => {
    expect(everyPair('add_1', 256, (x, y) => [x + y, 7])).toEqual([]);
  });

  test("the control table agrees with the paper's equations", () => {
    for (let inputs = 0; inputs < 3 << 5; inputs++) {
      const [B, A, r, n, a, m, k] = bitsOf(inputs, 7);
      const [idle, shifting] = [!r && !B && !A, !r && B && !A];
      const pa = (idle && n && (a || m)) || (shifting && !a && m && !k);
      const ps = (idle && n && !a && !m) || (!r && !B && A) || (shifting && !k && (a || !m));
      expect(CONTROL.evaluate(inputs)).toBe(pack(ps, pa, ps, pa, shifting && k, r || (!n && !B && !A)));
    }
  });

  test("the counter's table counts shifts to three for a sum and five for a product", () => {
    for (let inputs = 0; inputs < 6 << 3; inputs++) {
      const [count, [r, ps, a]] = [inputs >> 3, bitsOf(inputs, 3)];
      if (a && count > 3) continue;
      const last = a ? 3 : 5;
      const next = r ? 0 : (count + ps) % (last + 1);
      expect(COUNTER.evaluate(inputs)).toBe(2 * next + Number(next === last));
    }
  });
});

test("SeqMOD's table is O(1 - O) in 256ths, as far as six bits go", () => {
  for (let sixteenths = 0; sixteenths < 16; sixteenths++) {
    const sequencer = new SeqMod({ ...quietWires(), ojrd_1: 1, out_B1: sixteenths });
    sequencer.phase1();
    const output = sixteenths / 16;
    expect(sequencer.inside()).toContainEqual(['Reg3', 6, Math.min(63, 256 * output * (1 - output))]);
  }
});

describe('arbitration', () => {
  /** What the bus should do: the first in the chain of those waiting takes a free bus, and holds it for four cycles. */
  function expectedWrites(starts) {
    const waiting = new Set(FOUR.filter((k) => starts[k] !== undefined));
    const events = [];
    for (let cycle = 0; waiting.size > 0; cycle++) {
      const winner = [...waiting].find((k) => starts[k] <= cycle);
      if (winner === undefined) continue;
      waiting.delete(winner);
      events.push(`${cycle + 2} ${winner} 0`, `${cycle + 3} ${winner} 1`, `${cycle + 4} ${winner} 0`);
      cycle += 4;
    }
    return events;
  }

  function simulate(starts) {
    const bus = new Bus('the bus');
    const chips = FOUR.map(() => {
      const wires = quietWires();
      return { wires, arbiter: new BiMod(wires), link: bus.join(), served: false, claims: 0 };
    });
    const events = [];
    for (let cycle = 0; cycle < 30; cycle++) {
      bus.release();
      for (const [k, chip] of chips.entries()) {
        const { wires, arbiter, link } = chip;
        arbiter.phase2();
        link.reqout_1 = wires.reqout_1;
        bus.busy.pull(wires.reqout_1);
        if (wires.outenab_1) events.push(`${cycle} ${k} ${wires.wstrb_1}`);
        else chip.claims += wires.reqout_1;
        chip.served ||= wires.outenab_1 === 1;
        wires.outreq_1 = starts[k] <= cycle && !chip.served ? 1 : 0;
      }
      bus.ripple();
      for (const { wires, arbiter, link } of chips) {
        [wires.reqin_1, wires.busy_1] = [link.reqin_1, bus.busy.asserted];
        arbiter.phase1();
      }
    }
    return { events, claims: chips.map(({ claims }) => claims) };
  }

  test('is right for every pattern of four chips that ask in any of seven cycles, or never', () => {
    const patterns = Array.from({ length: 8 ** 4 }, (_, code) =>
      FOUR.map((k) => (code >> (3 * k)) & 7).map((start) => (start < 7 ? start : undefined)),
    );
    expect(patterns.filter((starts) => `${simulate(starts).events}` !== `${expectedWrites(starts)}`)).toEqual([]);
  });

  test('chips that ask together all claim the bus, and the losers abort', () => {
    expect(simulate([0, 0, 0, 0]).claims).toEqual([1, 2, 3, 4]);
  });

  function level(breakChain) {
    const board = new Board(1);
    if (breakChain) board.buses[0].ripple = () => {};
    const sockets = FOUR.map((k) => board.add(new Chip(board.socket(`chip ${k}`, 0))).socket);
    board.underReset(() => {
      for (const [k, socket] of sockets.entries()) board.write(socket, 8, k);
    });
    const run = (units) => {
      const lines = units.map((k) => sockets[k].own);
      board.go(lines);
      board.awaitDone(lines);
    };
    return { board, sockets, run };
  }

  test('whole chips in any combination each get their eight writes through', () => {
    for (let pattern = 1; pattern < 16; pattern++) {
      const { board, run } = level(false);
      const { wtwr, delwr, caddr, raddr } = board.buses[0];
      const seen = FOUR.map(() => []);
      board.observer = (phase) => {
        if (phase === 1 && wtwr.asserted) seen[caddr.value].push(`w${raddr.value}`);
        if (phase === 1 && delwr.asserted) seen[raddr.value].push(`e${caddr.value}`);
      };
      run(FOUR.filter((k) => (pattern >> k) & 1));
      expect(seen.map(String)).toEqual(FOUR.map((k) => ((pattern >> k) & 1 ? 'w0,w1,w2,w3,e0,e1,e2,e3' : '')));
    }
  });

  test('with the daisy chain cut, the clash is an error that names both chips', () => {
    expect(() => level(true).run([1, 3])).toThrow(
      'contention on the register address of bus 0: chip 1 and chip 3 drive it in the same cycle',
    );
  });

  test('so is a read of two chips at once, a write from floating lines, and an access in mid-update', () => {
    const both = level(false);
    both.sockets[1].own.cs_1 = 1;
    expect(() => both.board.read(both.sockets[0], 0)).toThrow('contention on the data lines of bus 0');

    const floating = level(false);
    floating.sockets[2].own.axwren_1 = 1;
    expect(() => floating.board.tick()).toThrow('chip 2: x is written from a bus that nothing drives');

    const { board, sockets } = level(false);
    board.go([sockets[0].own]);
    expect(() => {
      for (let k = 0; k < 50; k++) board.read(sockets[0], 8);
    }).toThrow(/^chip 0: the register file is asked for id and \w+ in one cycle/);
  });
});

describe('the chip', () => {
  function expectedUpdate({ weights, inputs, oj, x, eta }) {
    const real = { weights, inputs: inputs.map((one) => one / 16), output: oj / 16, x: x / 8, rate: 2 * eta };
    const result = unitUpdate({ ...real, listeners: 4 });
    return [...result.weights, ...result.errors.map((error) => 8 * error)];
  }

  function load(chip, { weights, inputs, ...others }) {
    for (const k of FOUR) chip.write(`w${k + 1}`, weights[k]);
    for (const k of FOUR) chip.write(`o${k + 1}`, inputs[k]);
    for (const [name, value] of Object.entries(others)) chip.write(name, value);
  }

  function finish(chip) {
    chip.go();
    for (let k = 0; k < 300 && !chip.done; k++) chip.step();
    return chip.writes.map(({ value }) => value);
  }

  const EXAMPLE = { weights: [3, -2, 0, -5], inputs: [15, 8, 0, 12], oj: 6, x: 5, eta: 12, id: 2 };

  test("does the manual's worked example, with the paper's addressing", () => {
    const chip = new BsmChip();
    load(chip, EXAMPLE);
    expect(finish(chip)).toEqual([6, -1, 0, -3, 6, -1, 0, -3]);
    expect(chip.writes.map(({ strobe, unit, register }) => [strobe, unit, register])).toEqual([
      ...FOUR.map((k) => ['awtwr_1', 2, k]),
      ...FOUR.map((k) => ['adelwr_1', k, 2]),
    ]);
    for (let k = 0; k < 20; k++) chip.step();
    expect([chip.done, chip.writes.length]).toEqual([true, 8]);
    chip.go();
    expect(chip.done).toBe(false);
    expect(() => chip.go()).toThrow('in the middle of an update');
  });

  test('follows the formulas for every Oj and X', () => {
    const [chip, roll] = [new BsmChip(), dice(1)];
    for (let k = 0; k < 512 * SCALE; k++) {
      const [weights, inputs] = [FOUR.map(() => roll(-8, 7)), FOUR.map(() => roll(0, 15))];
      const registers = { weights, inputs, oj: k & 15, x: ((k >> 4) & 15) - 8, eta: roll(0, 15) };
      load(chip, registers);
      expect(finish(chip), JSON.stringify(registers)).toEqual(expectedUpdate(registers));
    }
  });

  test('the host reads back what it wrote to each register', () => {
    const chip = new BsmChip();
    const valueFor = (name, k) => (/^([we]\d|x)$/.test(name) ? (k % 16) - 8 : k % 16);
    for (let round = 0; round < 16; round++) {
      for (const [k, name] of REGISTERS.entries()) chip.write(name, valueFor(name, k + round));
      expect(REGISTERS.map((name) => chip.read(name))).toEqual(REGISTERS.map((name, k) => valueFor(name, k + round)));
    }
    expect(() => chip.write('w1', 8)).toThrow('w1 must be a whole number from -8 to 7, not 8');
    expect(() => chip.write('eta', -1)).toThrow('eta must be a whole number from 0 to 15, not -1');
    expect(() => chip.read('constructor')).toThrow('the register must be one of w1, w2');
  });

  test('reset in any cycle frees the bus, and the next update is right', () => {
    const chip = new BsmChip();
    for (let cycles = 0; cycles < 220; cycles++) {
      chip.go();
      for (let k = 0; k < cycles; k++) chip.step();
      chip.reset();
      expect(chip.signals()).toMatchObject({ done_1: 0, busy_1: 0, adata_B1: 'z', 'SeqMOD.state': 0 });
      load(chip, EXAMPLE);
      expect(finish(chip)).toEqual(expectedUpdate(EXAMPLE));
    }
  });

  test("the results come through AmMOD's bus: a stuck line there changes them", () => {
    const { phase1 } = AmMod.prototype;
    AmMod.prototype.phase1 = function stuck() {
      phase1.call(this);
      this.wires.obus_B1 &= ~0x100;
    };
    try {
      expect(bsmTrace(EXAMPLE).writes.map(({ value }) => value)).not.toEqual(expectedUpdate(EXAMPLE));
    } finally {
      AmMod.prototype.phase1 = phase1;
    }
  });

  describe('its trace', () => {
    const { signals, samples } = bsmTrace(EXAMPLE);
    const text = [...writeVcd(signals, samples)].join('');
    const waves = readVcd(text);
    const edges = (name, level) => waves.get(`bsm.${name}`).flatMap(([time, value]) => (value === level ? [time] : []));
    const at = (name, time) => waves.get(`bsm.${name}`).findLast(([when]) => when <= time)[1];

    test('has the pins at the top and a scope for each module, and its clocks never overlap', () => {
      const scopes = new Set(signals.map(({ scope }) => scope.join('.')));
      const modules = ['BiMOD', 'ResMOD', 'DecMOD', 'RegMOD', 'SeqMOD', 'AmMOD', 'PinMOD'];
      expect([...scopes]).toEqual(['bsm', ...modules.map((name) => `bsm.${name}`)]);
      expect([...waves.keys()]).toEqual(signals.map(({ scope, name }) => [...scope, name].join('.')));
      const clocks = samples.map(({ time }) => at('clk_1', time) + at('clk_2', time)).join();
      expect(clocks).toMatch(/^(01,00,10,00,?)+$/);
    });

    test('runs from reset to done, with the buses valid for a cycle on each side of a strobe', () => {
      const strobes = [...edges('awtwr_1', '1'), ...edges('adelwr_1', '1')];
      const nibbles = expectedUpdate(EXAMPLE).map((value) => (value & 15).toString(2).padStart(4, '0'));
      expect(strobes.map((time) => [-101, -100, 199, 200].map((offset) => at('adata_B1', time + offset)))).toEqual(
        nibbles.map((bits) => ['zzzz', bits, bits, 'zzzz']),
      );
      expect(edges('awtwr_1', '0').slice(1)).toEqual(strobes.slice(0, 4).map((time) => time + 100));
      const story = [edges('reset_1', '1'), edges('reset_1', '0'), edges('go_1', '1'), strobes, edges('done_1', '1')];
      expect(story.map((times) => times.length)).toEqual([1, 1, 1, 8, 1]);
      expect(story.flat()).toEqual(story.flat().sort((a, b) => a - b));
    });

    test.skipIf(lacksGtkwave)("comes back the same through GTKWave's vcd2fst (skipped without it)", () => {
      expect(readVcd(throughGtkwave(text))).toEqual(waves);
    });
  });
});
