/** The ways in which people and spreadsheets spell one number. */

export type DecimalMark = '.' | ',';

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NOT_FINITE = /^([+-]?)(?:(nan)|inf|infinity|∞)$/i;
const MISSING = /^(?:|-|–|—|na|n\/a|null|none|#n\/a|#(?:div\/0|num|value)!)$/i;
const MINUS_SIGNS = /[\u2212\u2012\u2013]/g;
const FULL_WIDTH = /[\uff01-\uff5e]/g;
/** A sign such as `$`, `R$` or `%`, a currency's code, or one of the words that spreadsheets write for a currency. */
const UNIT = /[A-Z]{0,2}\p{Sc}|%|(?<!\p{L})(?:[A-Z]{3}|kr\.?|zł|Kč|Ft|Fr\.|lei|Rs\.?|руб\.?)(?!\p{L})/u;
const TRUTH = /^(?:(true)|false)$/i;
/** No number is this long, and the bound keeps the patterns below cheap on any input. */
const LONGEST = 1100;

/** Digits come in threes, or in India in twos before the last three, with one separator throughout. */
function magnitudePattern(mark: DecimalMark): RegExp {
  const separator = `[${otherMark(mark)}\\s'’]`;
  const grouped = `[1-9]\\d{0,2}(?<by>${separator})(?:\\d{3}\\k<by>)*\\d{3}|[1-9]\\d?(?:,\\d\\d)+,\\d{3}`;
  return new RegExp(`^(?=[${mark}]?\\d)(\\d*|${grouped})(?:[${mark}](\\d*))?(?:e([+-]?\\d+))?$`, 'i');
}

const MAGNITUDE = { '.': magnitudePattern('.'), ',': magnitudePattern(',') };

export function otherMark(mark: DecimalMark): DecimalMark {
  return mark === '.' ? ',' : '.';
}

let currencies: ReadonlySet<string> | undefined;

/** The currency or percent sign in a cell. */
export function unitOf(cell: string): string | undefined {
  const unit = UNIT.exec(cell)?.[0];
  if (unit === undefined || !/^[A-Z]{3}$/.test(unit)) return unit;
  currencies ??= new Set(Intl.supportedValuesOf('currency'));
  return currencies.has(unit) ? unit : undefined;
}

/** Takes off a sign, which accounts also write as `(5)` or `5-`. */
function splitSign(text: string): [sign: string, rest: string] {
  if (text.startsWith('-') || text.startsWith('+')) return [text[0], text.slice(1)];
  if (text.startsWith('(') && text.endsWith(')')) return ['-', text.slice(1, -1)];
  return text.endsWith('-') ? ['-', text.slice(0, -1)] : ['', text];
}

function parseFormatted(cell: string, mark: DecimalMark): number | undefined {
  if (cell.length > LONGEST) return undefined;
  // Normalising the whole cell would also turn 10² into 102.
  const narrow = cell.replace(FULL_WIDTH, (character) => character.normalize('NFKC'));
  const text = narrow.trim().replace(MINUS_SIGNS, '-');
  const word = NOT_FINITE.exec(text);
  if (word) return word[2] ? Number.NaN : Number(`${word[1]}Infinity`);

  const unit = unitOf(text);
  // USD100 is as likely a code as an amount.
  if (unit && /^[A-Z]{3}$/.test(unit) && !/\s/.test(text)) return undefined;
  // A unit stands beside the digits. Between them, as in 1$50, it means something else.
  if (unit && text.split(unit, 2).every((side) => /\d/.test(side))) return undefined;
  const bare = unit ? text.replace(unit, '').trim() : text;
  // The accounting format shows zero as a dash.
  if (unit && unit !== '%' && /^[-—]$/.test(bare)) return 0;
  const [sign, rest] = splitSign(bare);
  const parts = MAGNITUDE[mark].exec(rest.trim());
  if (!parts) return undefined;
  const [, whole, , fraction = '', exponent = '0'] = parts;
  if (mark === ',' && whole.includes(',')) return undefined;
  // Moving the exponent rounds once; dividing by 100 would round twice.
  const power = unit === '%' ? BigInt(exponent) - 2n : exponent;
  return Number(`${sign}0${whole.replace(/\D/g, '')}.${fraction}e${power}`);
}

/** The value of a cell, or undefined if it isn't a number when `mark` is the decimal mark. */
export function parseNumber(cell: string, mark: DecimalMark): number | undefined {
  if (mark === '.') return PLAIN.test(cell) ? Number(cell) : parseFormatted(cell, mark);
  const pointed = cell.replace(',', '.');
  return !cell.includes('.') && PLAIN.test(pointed) ? Number(pointed) : parseFormatted(cell, mark);
}

export function isNumber(cell: string): boolean {
  return parseNumber(cell, '.') !== undefined || parseNumber(cell, ',') !== undefined;
}

/** Whether a cell is empty, or holds a word or spreadsheet error that stands for no value. */
export function isMissing(cell: string): boolean {
  return MISSING.test(cell.trim());
}

/** The mark that a cell proves (`1,5`), 'either' if it has two readings (`1,500`), or else undefined (`15`, `abc`). */
export function markShownBy(cell: string): DecimalMark | 'either' | undefined {
  if (!/[.,．，]/.test(cell)) return undefined;
  const withPoint = parseNumber(cell, '.') !== undefined;
  const withComma = parseNumber(cell, ',') !== undefined;
  if (withPoint) return withComma ? 'either' : '.';
  return withComma ? ',' : undefined;
}

/** 1 for `True` and 0 for `False`, in any letter case. */
export function parseTruth(cell: string): number | undefined {
  const word = TRUTH.exec(cell);
  return word ? Number(word[1] !== undefined) : undefined;
}

/** Whether `digits` are a whole number that `value` is not. Its shortest spelling, which we write, counts as itself. */
export function losesDigits(digits: string, value: number): boolean {
  const size = Math.abs(value);
  if (size === Infinity) return true;
  if (BigInt(digits) === BigInt(size)) return false;
  return digits.replace(/^0+|0+$/g, '') !== size.toExponential().replace(/\.|e.*/g, '');
}
