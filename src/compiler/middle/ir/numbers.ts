import { Builder } from './builder.js';
import { MEANING } from './meaning.js';
import { type Constant, isConstant, type NumberOp, operandsOf, type Value } from './nodes.js';

const TESTS: ReadonlySet<NumberOp> = new Set(['lt', 'le', 'eq', 'not', 'both', 'either', 'truthy']);

/** Builds the number form. It folds constants, and applies only identities that hold for -0 and NaN too. */
export class NumberBuilder extends Builder {
  boolean(value: boolean): Value {
    return this.constant(+value, 'bool');
  }

  apply(op: NumberOp, ...operands: (Value | number)[]): Value {
    let known = true;
    for (let k = 0; k < operands.length; k++) {
      const operand = operands[k];
      if (typeof operand === 'number') operands[k] = this.constant(operand);
      else if (operand.kind !== 'constant') known = false;
    }
    const args = operands as Value[];
    const { 0: a, 1: b, 2: c } = args as Constant[];
    const type = TESTS.has(op) || (op === 'select' && b.type === 'bool' && c.type === 'bool') ? 'bool' : 'f64';
    if (known) return this.constant(MEANING[op](a.value, b?.value, c?.value), type);
    return this.simplify(op, a, b, c) ?? this.operation(op, type, args);
  }

  private simplify(op: NumberOp, a: Value, b: Value, c: Value): Value | undefined {
    switch (op) {
      case 'add':
        return a.kind === 'constant' ? this.apply(op, b, a) : undefined;
      case 'mul':
        if (a.kind === 'constant') return this.apply(op, b, a);
        return isConstant(b, 1) ? a : undefined;
      case 'div':
        return isConstant(b, 1) ? a : undefined;
      case 'sub':
        return isConstant(b, 0) ? a : undefined;
      case 'and':
      case 'or':
      case 'xor':
      case 'imul':
        return a.kind === 'constant' ? this.apply(op, b, a) : undefined;
      case 'fround':
        return operandsOf(a, 'fround') ? a : undefined;
      case 'truthy':
        return a.type === 'bool' ? a : undefined;
      case 'not':
        return operandsOf(a, 'not')?.[0];
      case 'both':
      case 'either': {
        const [known, other] = a.kind === 'constant' ? [a, b] : [b, a];
        if (known.kind !== 'constant') return a === b ? a : undefined;
        return known.value === +(op === 'both') ? other : known;
      }
      case 'select':
        if (a.kind === 'constant') return a.value ? b : c;
        return b === c ? b : undefined;
      case 'pow':
        return b.kind === 'constant' ? this.power(a, b.value) : undefined;
      default:
        return undefined;
    }
  }

  /** The powers that plain arithmetic gives within the 2 ulp allowed. */
  private power(base: Value, exponent: number): Value | undefined {
    switch (exponent) {
      case 0:
        return this.constant(1);
      case 1:
        return base;
      case 2:
        return this.apply('mul', base, base);
      case 3:
        return this.apply('mul', this.apply('mul', base, base), base);
      case -1:
        return this.apply('div', 1, base);
      case 0.5:
        return this.apply(
          'select',
          this.apply('eq', base, -Infinity),
          Infinity,
          this.apply('sqrt', this.apply('add', base, 0)),
        );
      default:
        return undefined;
    }
  }
}
