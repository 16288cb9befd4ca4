/** The BSM's results as text. */
import { count } from '../../formats/wording.js';
import type { Trace } from '../../machines/bsm/board/trace.js';
import type { Advice } from '../../machines/bsm/learning/advice.js';
import type { Outline } from '../../machines/bsm/learning/course.js';
import type { Setting, Sweep } from '../../machines/bsm/learning/sweep.js';
import type { CurvePoint, Training } from '../../machines/bsm/learning/train.js';
import type { Report } from '../../machines/bsm/report.js';
import { figure, percent, table } from './table.js';

const BAR = 40;
const EARLY_EPOCHS = 5;
const SEEDS_SHOWN = 8;

const paragraphs = (...parts: (string | false)[]) => parts.filter(Boolean).join('\n\n');

function heading({ layers, bias, rows, epochs }: Outline, task: string): string {
  return `${task}: layers ${layers.join('-')}, bias ${bias}, ${count(rows, 'example')}, ${count(epochs, 'epoch')}`;
}

export function describeTrace({ registers, cycles, writes }: Omit<Trace, 'signals' | 'samples'>): string {
  const rows = writes.map(({ strobe, cycle, unit, register, value }) => [strobe, cycle, unit, register, value]);
  return paragraphs(
    Object.entries(registers)
      .map(([name, value]) => `${name} ${value}`)
      .join('  '),
    table(
      ['Strobe', 'Cycle', 'Unit', 'Register', 'Value'],
      rows.map((row) => row.map(String)),
    ),
    `${cycles} cycles from go to done.`,
  );
}

/** The first few epochs, where four bits do most of their learning, then 10, 20, 50 and so on, and the last. */
function drawCurve(curve: readonly CurvePoint[], rows: number): string {
  const isShown = (epoch: number) =>
    epoch <= EARLY_EPOCHS || /^[125]0+$/.test(`${epoch}`) || epoch === curve.length - 1;
  const shown = curve.filter(({ epoch }) => isShown(epoch));
  const worst = Math.max(...shown.map(({ error }) => error)) || 1;
  const cells = shown.map(({ epoch, right, error }) => [figure(epoch), `${right}/${rows}`, figure(error, 4)]);
  const bars = ['', ...shown.map(({ error }) => '#'.repeat(Math.round((BAR * error) / worst)))];
  const lines = table(['Epoch', 'Right', 'Squared error'], cells).split('\n');
  return lines.map((line, k) => `${line}  ${bars[k]}`.trimEnd()).join('\n');
}

function describeAdvice({ tried, found, lacksBias }: Advice): string {
  const lines = found.map(({ rounding, eta, spread, learned, success }) => {
    const whatIf = rounding === 'truncate' ? '' : ` --rounding ${rounding}`;
    return `These learn: --eta ${eta} --spread ${spread} --seed ${learned[0]}${whatIf}, as did ${percent(success, 0)} of the seeds tried${whatIf && ', but that is not the chip'}.`;
  });
  if (lines.length > 0) return lines.join('\n');
  return [
    `Nor did any of ${tried} other settings and seeds at four bits, even with stochastic rounding.`,
    ...(lacksBias ? ['A chip has four inputs and no bias of its own, so a unit that uses all four has none.'] : []),
    `\`sweep\` on the same task tries wider words${lacksBias ? ', and with --bias all, a fifth input' : ''}.`,
  ].join('\n');
}

export function describeTraining(training: Training, task: string, advice?: Advice): string {
  const { eta, spread, seed, rounding, curve, rows, cycles, weights, learned } = training;
  const sorted = cycles.toSorted((a, b) => a - b);
  const mean = cycles.reduce((sum, one) => sum + one, 0) / cycles.length;
  const score = `${curve[curve.length - 1].right} of ${count(rows, 'example')} right`;
  return paragraphs(
    `${heading(training, task)}, eta ${eta}, spread ${spread}, seed ${seed}`,
    rounding !== 'truncate' && `A what-if: the chip truncates its products, and here the rounding is ${rounding}.`,
    drawCurve(curve, rows),
    cycles.length > 0 &&
      `Cycles for each update: ${figure(mean, 1)} on average, from ${sorted[0]} to ${sorted.at(-1)}, over ${count(cycles.length, 'update')}.`,
    `Weights: ${weights.join(' ')}`,
    `${learned ? 'Learned' : 'Did not learn'}: ${score}.${advice ? `\n${describeAdvice(advice)}` : ''}`,
  );
}

function describeWidths({ bits, widths }: Setting): string {
  if (!widths) return `${bits}`;
  const { weightBits, valueBits, temporaryBits } = widths;
  return `${bits} (${weightBits}/${valueBits}/${temporaryBits})`;
}

/** The answer to "how few bits?", for the roundings that have widths. */
function fewestBits(best: readonly Setting[]): string | false {
  const fixed = best.filter(({ widths }) => widths);
  const answers = [...new Set(fixed.map(({ rounding }) => rounding))].map((rounding) => {
    const first = fixed.find((setting) => setting.rounding === rounding && setting.success >= 0.9);
    return `${rounding} ${first?.bits ?? 'none'}`;
  });
  return answers.length > 0 && `Fewest bits at which 90% of seeds learn: ${answers.join(', ')}.`;
}

export function describeSweep(sweep: Sweep, task: string): string {
  const { best, seeds, settings, goal } = sweep;
  const roundings = [...new Set(best.map(({ rounding }) => rounding))];
  const rows = roundings
    .flatMap((rounding) => best.filter((setting) => setting.rounding === rounding))
    .map((setting) => [
      setting.rounding,
      describeWidths(setting),
      percent(setting.success),
      percent(setting.accuracy),
      `${setting.eta}`,
      `${setting.spread}`,
    ]);
  const [only] = best;
  const some = only.learned.slice(0, SEEDS_SHOWN).join(', ') + (only.learned.length > SEEDS_SHOWN ? ', ...' : '');
  return paragraphs(
    `${heading(sweep, task)}\nThe best of ${count(settings.length / best.length, 'setting')} for each format, over ${count(seeds, 'seed')}. Success is ${percent(goal)} of the examples right at the end.`,
    table(['Rounding', 'Bits (weight/value/temporary)', 'Success', 'Right', 'Eta', 'Spread'], rows),
    best.length === 1 ? `Seeds that learned: ${some || 'none'}` : fewestBits(best),
  );
}

export function describeReport({ facts, search, findings, gradientGap }: Report): string {
  const { eta, spread, seeds, epochs } = search;
  const name = ({ task, layers }: Report['findings'][number]) => `${task} ${layers.join('-')}`;
  return paragraphs(
    "The paper's figures, and ours from the waveforms of one update. It reports no learning.",
    table(
      ['', 'Paper', 'Model'],
      facts.map(({ what, paper, model }) => [what, figure(paper), figure(model)]),
    ),
    `What four bits can learn. The search tries eta ${eta[0]} to ${eta.at(-1)} with spreads of ${spread.join(', ')}, on seeds 1 to ${seeds}, for ${epochs} epochs.\n` +
      'Its best setting is then measured on fresh seeds. Untrained is how many of those were right from the start.',
    table(
      ['Task', 'Eta', 'Spread', 'In the search', 'Learned', 'Failed', 'Success', 'Untrained'],
      findings.map((one) => [
        name(one),
        figure(one.eta),
        figure(one.spread),
        percent(one.searched),
        figure(one.learned),
        figure(one.failed),
        percent(one.learned / (one.learned + one.failed)),
        figure(one.untrained),
      ]),
    ),
    "One of those seeds on the pins. After every update, each weight was the same as the kernel's.",
    table(
      ['Task', 'Seed', 'Learned', 'Updates', 'Cycles an update'],
      findings.map(({ pins }, k) => [
        name(findings[k]),
        `${pins.seed}`,
        pins.learned ? 'yes' : 'no',
        figure(pins.updates),
        figure(pins.cycles),
      ]),
    ),
    `The floating-point gradient is within ${gradientGap.toExponential(1)} of central differences, relative to its largest part.`,
  );
}
