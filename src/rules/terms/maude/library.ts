/** The modules and views that a session knows. Each is built when it is first needed. */

import { code, faultAt, type Place, Source } from '../core/source.js';
import type { Recipe } from '../core/theory.js';
import { evaluate, evaluateTheory, type Scope } from './algebra/expressions.js';
import { type Flat, type Parameter, type View, viewOf } from './algebra/instances.js';
import { buildView, readView, type ViewDefinition } from './algebra/views.js';
import { type Definition, type Header, isTheory, OUTSIDE, type Report, readDefinition } from './definition.js';
import { MaudeModule, strict, tokensOf } from './module.js';
import { OUTSIDE_MODULES, preludeText } from './prelude/index.js';
import { type Tokens, tokenize } from './tokens.js';

const DEEPEST_IMPORT = 200;

type Built = View | (Flat & { readonly module: MaudeModule });
type Category = 'module' | 'view';

interface Entry {
  readonly value: Built;
  /** The keys of all that it was built from, and its own. */
  readonly sources: ReadonlySet<string>;
}

export class Library {
  /** The modules that each new module imports without saying so. */
  readonly included = new Set(['BOOL']);
  /** The user's, by a key such as `view Nat`. A refused one is undefined. */
  private readonly definitions = new Map<string, Definition | ViewDefinition | undefined>();
  private readonly texts = new Map<string, Recipe[number]>();
  private readonly built = new Map<string, Entry>();
  /** The sources of what is being built, by key, the outermost first. */
  private readonly building = new Map<string, Set<string>>();

  constructor(private readonly report: Report) {}

  static rebuild(recipe: Recipe, name: string): MaudeModule {
    const library = new Library(() => {});
    for (const { text, included } of recipe) library.read(tokensOf(text), included);
    return library.get(name, tokensOf(name).place());
  }

  /** Takes a module or a view. If it replaces another, those that use it see the new one. */
  define(item: Tokens): void {
    const header = this.read(item, [...this.included]);
    if (header) this.find(header.keyword === 'view' ? 'view' : 'module', header.name, header.place, false);
  }

  private read(item: Tokens, included: readonly string[]): Header | undefined {
    const category = item.at(0) === 'view' ? 'view' : 'module';
    const key = `${category} ${item.at(1)}`;
    for (const [other, { sources }] of this.built) if (sources.has(key)) this.built.delete(other);
    this.definitions.set(key, undefined);
    const definition = category === 'view' ? readView(item) : readDefinition(item, false, this.report);
    if (!definition) return undefined;
    if ('imports' in definition) {
      const implicit = [...included, ...(/^o(mod|th)$/.test(definition.keyword) ? ['CONFIGURATION'] : [])];
      definition.imports.unshift(...implicit.filter((other) => other !== definition.name).map(tokensOf));
    }
    this.definitions.set(key, definition);
    const end = item.offsets[item.length - 1] + item.at(item.length - 1).length;
    this.texts.set(key, { text: item.source.text.slice(item.offsets[0], end), included });
    return definition;
  }

  get(name: string, place: Place): MaudeModule {
    const { module } = this.find('module', name, place, false) as Extract<Built, Flat>;
    // Variables are ordered by their first mention, so the statements' must come before any command's.
    void module.statements;
    return module;
  }

  /** What is predefined never sees a user's module of the same name as one of its own. */
  private find(category: Category, name: string, place: Place, isForPrelude: boolean): Built {
    const own = `${category} ${name}`;
    const isPrelude = isForPrelude || !this.definitions.has(own);
    const key = isPrelude ? `predefined ${own}` : own;
    if (!this.built.has(key)) {
      const definition = isPrelude ? readPrelude(category, name, place) : this.definitions.get(key);
      if (!definition) throw faultAt(place, `the ${category} ${code(name)} cannot be used, since it was refused above`);
      if (this.building.has(key)) throw faultAt(place, `the ${category} ${code(name)} imports itself`);
      if (this.building.size > DEEPEST_IMPORT) throw faultAt(place, `imports nest more than ${DEEPEST_IMPORT} deep`);
      const sources = new Set([key]);
      this.building.set(key, sources);
      try {
        const value = this.build(definition, isPrelude);
        if ('module' in value) value.module.recipe = [...sources].flatMap((source) => this.texts.get(source) ?? []);
        this.built.set(key, { value, sources });
      } finally {
        this.building.delete(key);
      }
    }
    const { value, sources } = this.built.get(key) as Entry;
    const user = [...this.building.values()].at(-1);
    for (const source of isForPrelude ? [] : [own, ...sources]) user?.add(source);
    return value;
  }

  private scopeOf(header: Header, isPrelude: boolean): Scope {
    const parameters: Parameter[] = [];
    const scope: Scope = {
      module: (name, place) => this.find('module', name, place, isPrelude) as Flat,
      view: (name, place) => this.find('view', name, place, isPrelude) as View,
      parameters,
    };
    for (const { name, theory } of header.parameters) parameters.push({ name, theory: evaluateTheory(theory, scope) });
    return scope;
  }

  private build(definition: Definition | ViewDefinition, isPrelude: boolean): Built {
    const scope = this.scopeOf(definition, isPrelude);
    const report = isPrelude ? strict : this.report;
    if (!('imports' in definition)) return buildView(definition, scope, report);
    const imports = definition.imports.map((expression) => {
      const imported = evaluate(expression, scope);
      if (!imported.isTheory || isTheory(definition)) return imported;
      const hint = `Make it a parameter, as in ${definition.name}{X :: ${imported.name}}.`;
      throw expression.fault(0, `a module cannot import the theory ${code(imported.name)}`, hint);
    });
    const { parameters } = scope;
    const layers = new Set([...parameters.map((one) => viewOf(one).to), ...imports].flatMap((one) => one.layers));
    const module = new MaudeModule(definition, [...layers], report);
    return { name: module.name, layers: module.layers, isTheory: isTheory(definition), parameters, module };
  }
}

function readPrelude(category: Category, name: string, place: Place): Definition | ViewDefinition | undefined {
  const text = preludeText(category, name);
  if (text !== undefined) {
    const { tokens } = tokenize(new Source(text, 'prelude'));
    return category === 'view' ? readView(tokens) : readDefinition(tokens, true, strict);
  }
  if (category === 'module' && OUTSIDE_MODULES.test(name))
    throw faultAt(place, `the module ${code(name)} is not supported`, OUTSIDE);
  throw faultAt(place, `there is no ${category} ${code(name)}`);
}
