/** Module expressions: sums, renamings and instances, as in `LIST{Nat} * (op size to length) + QID`. */
import { count } from '../../../../formats/wording.js';
import { code, type Place } from '../../core/source.js';
import type { Tokens } from '../tokens.js';
import { type Flat, instantiate, type Parameter, type View, viewOf } from './instances.js';
import { compose, type Morphism } from './layers.js';
import { rename } from './renaming.js';

const DEEPEST = 200;

/** What the names in an expression mean. */
export interface Scope {
  module(name: string, place: Place): Flat;
  view(name: string, place: Place): View;
  /** Those of the module or view that the expression is in. */
  readonly parameters: readonly Parameter[];
}

class Evaluation {
  index = 0;
  private depth = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly scope: Scope,
  ) {}

  sum(): Flat {
    const start = this.index;
    const parts = [this.term()];
    while (this.take('+')) parts.push(this.term());
    if (parts.length === 1) return parts[0];
    for (const part of parts) checkClosed(part, this.tokens.slice(start));
    return {
      name: parts.map(({ name }) => name).join(' + '),
      layers: [...new Set(parts.flatMap(({ layers }) => layers))],
      isTheory: parts.some(({ isTheory }) => isTheory),
      parameters: [],
    };
  }

  private term(): Flat {
    const { tokens } = this;
    let module = this.take('(')
      ? this.nested(')', () => this.sum())
      : this.scope.module(...this.name("a module's name"));
    for (;;) {
      if (tokens.at(this.index) === '{') [module] = this.instance(module);
      else if (this.take('*')) {
        const end = tokens.at(this.index) === '(' ? tokens.closing(this.index) : -1;
        if (end < 0) throw tokens.unexpected(this.index, 'a renaming in parentheses that close');
        const mappings = tokens.slice(this.index + 1, end - 1);
        const name = `${module.name} * (${mappings.texts.join(' ')})`;
        module = { ...module, name, layers: rename(module.layers, mappings) };
        this.index = end;
      } else return module;
    }
  }

  private view(): View {
    const [name, place] = this.name("a view's name");
    const parameter = this.scope.parameters.find((one) => one.name === name);
    if (parameter) return viewOf(parameter);
    let view = this.scope.view(name, place);
    const start = this.index - 1;
    while (this.tokens.at(this.index) === '{') {
      const [to, morphism] = this.instance({ ...view.to, name: view.name });
      view = { name: to.name, from: view.from, to, morphism: compose(view.morphism, morphism) };
    }
    checkClosed({ ...view.to, name: view.name }, this.tokens.slice(start));
    return view;
  }

  private instance(module: Flat): [Flat, Morphism] {
    const opening = this.index++;
    const views: View[] = [];
    const places: Place[] = [];
    this.nested('}', () => {
      do {
        places.push(this.tokens.place(this.index));
        views.push(this.view());
      } while (this.take(','));
    });
    const { length } = module.parameters;
    if (views.length === length) return instantiate(module, views, places);
    throw this.tokens.fault(
      opening,
      `${code(module.name)} has ${count(length, 'parameter')}, but is given ${views.length}`,
    );
  }

  private nested<Value>(closer: string, read: () => Value): Value {
    if (++this.depth > DEEPEST) throw this.tokens.fault(this.index, `this nests more than ${DEEPEST} deep`);
    const value = read();
    if (!this.take(closer)) throw this.tokens.unexpected(this.index, code(closer));
    this.depth--;
    return value;
  }

  private name(wanted: string): [string, Place] {
    const { tokens, index } = this;
    if (/^[(){},+*]?$/.test(tokens.at(index))) throw tokens.unexpected(index, wanted);
    return [tokens.at(index), tokens.place(this.index++)];
  }

  private take(token: string): boolean {
    const isThere = this.tokens.at(this.index) === token;
    if (isThere) this.index++;
    return isThere;
  }
}

function checkClosed({ name, parameters }: Flat, tokens: Tokens): void {
  if (parameters.length === 0) return;
  const wanted = parameters.map((one) => `${one.name} :: ${one.theory.name}`).join(', ');
  throw tokens.fault(0, `${code(name)} needs a view for each parameter in {${wanted}}`, 'Write it as in LIST{Nat}.');
}

/** The value has no parameter left open. */
export function evaluate(tokens: Tokens, scope: Scope): Flat {
  const evaluation = new Evaluation(tokens, scope);
  const module = evaluation.sum();
  if (evaluation.index < tokens.length) throw tokens.unexpected(evaluation.index, '`+`, `*` or a period');
  checkClosed(module, tokens);
  return module;
}

export function evaluateTheory(tokens: Tokens, scope: Scope): Flat {
  const theory = evaluate(tokens, scope);
  if (!theory.isTheory) throw tokens.fault(0, `${code(theory.name)} is a module, and a theory is needed here`);
  return theory;
}
