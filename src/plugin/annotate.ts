/**
 * Makes a module's functions say what they close over, which a browser has no way to ask. Each is entered in a
 * registry with a getter for each variable, and a setter if it assigns it:
 *
 *     const boost = __lanewise_scope((v) => v * GAIN, () => [[() => GAIN]]);
 *
 * `kernel/scopes.ts` takes the names from the getters' own text, so a minifier renames both alike. A getter stands
 * where its function does, and so sees the same variables. Text is only inserted, and every line stays where it was.
 */
import type { AnyNode, Class, Function as FunctionNode, ObjectExpression, Property } from 'acorn';
import MagicString, { type SourceMap } from 'magic-string';
import { type Captures, ParsedModule } from './captures.js';

const REGISTRY = 'lanewise.scopes';
export const REGISTER = '__lanewise_scope';
const VALUE = '__lanewise_value';

/**
 * `members` is the keys of an object's methods, or `true` for a class. The function is hoisted, as modules in a circle
 * call each other before they have run. It replaces itself, which also keeps minifiers from inlining it in a kernel.
 */
const HELPER = `
function ${REGISTER}(...args) {
  const scopes = globalThis[Symbol.for('${REGISTRY}')] ??= new WeakMap();
  const enter = (owner, keys, scope) => {
    for (const key of keys)
      for (const part of Object.values(Object.getOwnPropertyDescriptor(owner, key)))
        if (typeof part === 'function') scopes.set(part, scope);
  };
  ${REGISTER} = (value, scope, members) => {
    if (!members) scopes.set(value, scope);
    else if (members !== true) enter(value, members, scope);
    else for (const owner of [value, value.prototype]) enter(owner, Reflect.ownKeys(owner), scope);
    return value;
  };
  return ${REGISTER}(...args);
}
`;

const entriesOf = (captures: Captures): string[] =>
  [...captures].map(([path, isAssigned]) =>
    isAssigned ? `[() => ${path}, (${VALUE}) => { ${path} = ${VALUE}; }]` : `[() => ${path}]`,
  );

const scopeOf = (entries: readonly string[]) => `() => [${entries.join(', ')}]`;
const mayBeCompiled = (node: FunctionNode) => !node.async && !node.generator;
const isMethod = (node: AnyNode) => node.type === 'Property' && (node.method || node.kind !== 'init');

function keyOf({ key, computed }: Pick<Property, 'computed'> & { key: AnyNode }): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

/** The name that the language gives an anonymous function in this place. */
function inferredName(node: AnyNode, parent: AnyNode): string | undefined {
  const nameOf = (target: AnyNode) => (target.type === 'Identifier' ? target.name : undefined);
  switch (parent.type) {
    case 'VariableDeclarator':
      return nameOf(parent.id);
    case 'AssignmentPattern':
    case 'AssignmentExpression':
      return nameOf(parent.left);
    case 'Property':
    case 'PropertyDefinition':
      return parent.value === node ? keyOf(parent) : undefined;
    default:
      return parent.type === 'ExportDefaultDeclaration' ? 'default' : undefined;
  }
}

/** The methods that are sure to be in the finished object: a later property may replace one with any function. */
function lastingMethods({ properties }: ObjectExpression): Property[] {
  const methods: Property[] = [];
  const replaced = new Set<string>();
  for (const property of properties.toReversed()) {
    const key = property.type === 'Property' ? keyOf(property) : undefined;
    if (key !== undefined && !isMethod(property)) replaced.add(key);
    else if (key !== undefined && !replaced.has(key)) methods.push(property as Property);
    else if (key === undefined && !isMethod(property)) break;
  }
  return methods;
}

function privateEntries({ body }: Class): string[] {
  return body.body.flatMap((member) => {
    if (member.type === 'StaticBlock' || member.key.type !== 'PrivateIdentifier') return [];
    const field = `o.#${member.key.name}`;
    if (member.type === 'PropertyDefinition') return `[(o) => ${field}, (o, v) => { ${field} = v; }]`;
    return member.kind === 'set' ? [] : `[(o) => ${field}]`;
  });
}

class Annotator {
  readonly text: MagicString;
  private readonly module: ParsedModule;

  constructor(code: string) {
    this.text = new MagicString(code);
    this.module = new ParsedModule(code);
    for (const [node, parent] of this.module.parents) {
      if (node.type === 'FunctionDeclaration') this.declaration(node, parent);
      else if (node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression')
        this.expression(node, parent);
      else if (node.type === 'ObjectExpression') this.object(node);
      else if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') this.class(node);
    }
  }

  /** The call is marked as pure, so that an unused function is still left out of the bundle. */
  private wrap({ start, end }: AnyNode, before: string, after: string): void {
    this.text.appendRight(start, `(/* @__PURE__ */ ${REGISTER}(${before}`).prependLeft(end, `${after}))`);
    // A next line that opens with a bracket cannot continue an arrow function, but could continue this call.
    if (this.module.openEnds.delete(end)) this.text.appendLeft(end, ';');
  }

  private expression(node: FunctionNode & AnyNode, parent: AnyNode): void {
    const isMember = parent.type === 'MethodDefinition' || isMethod(parent);
    const isCalledAtOnce = parent.type === 'CallExpression' && parent.callee === node && !node.id;
    if (isMember || isCalledAtOnce || !mayBeCompiled(node)) return;
    const entries = entriesOf(this.module.capturesOf(node));
    if (entries.length === 0) return;
    const name = node.id ? undefined : inferredName(node, parent);
    if (name === undefined || name === '__proto__') this.wrap(node, '', `, ${scopeOf(entries)}`);
    else this.wrap(node, `{ ${JSON.stringify(name)}: `, ` }[${JSON.stringify(name)}], ${scopeOf(entries)}`);
  }

  /** A declaration is hoisted, so it is entered at the top of its block. */
  private declaration(node: FunctionNode & AnyNode, parent: AnyNode): void {
    const block = parent.type.startsWith('Export') ? this.module.program : parent;
    const isBlock = block.type === 'Program' || block.type === 'BlockStatement' || block.type === 'StaticBlock';
    const entries = entriesOf(this.module.capturesOf(node));
    if (!isBlock || !mayBeCompiled(node) || entries.length === 0) return;
    const name = node.id?.name ?? '__lanewise_default';
    if (!node.id) this.text.appendLeft(node.start + 'function'.length, ` ${name}`);
    const first = block.body.find((statement) => !('directive' in statement)) ?? node;
    // The first semicolon keeps a comment such as `@__PURE__`, which was meant for that statement, off this one.
    this.text.appendLeft(first.start, `;${REGISTER}(${name}, ${scopeOf(entries)}); `);
  }

  private object(node: ObjectExpression): void {
    const methods = lastingMethods(node);
    const entries = entriesOf(this.module.capturesOf(...methods.map(({ value }) => value)));
    if (entries.length > 0) this.wrap(node, '', `, ${scopeOf(entries)}, ${JSON.stringify(methods.map(keyOf))}`);
  }

  /** The first static field runs when the class has its methods and nothing else, and can see its private names. */
  private class(node: Class & AnyNode): void {
    const entries = [...entriesOf(this.module.capturesOfClass(node)), ...privateEntries(node)];
    if (entries.length > 0)
      this.text.appendLeft(node.body.start + 1, ` static #__lanewise = ${REGISTER}(this, ${scopeOf(entries)}, true);`);
  }
}

export interface Annotated {
  readonly code: string;
  readonly map: SourceMap;
}

/** Gives nothing if no function needs it, or if it has been done. Throws a SyntaxError if `code` is not JavaScript. */
export function annotate(code: string, file: string): Annotated | undefined {
  if (code.includes(`function ${REGISTER}`)) return undefined;
  const { text } = new Annotator(code);
  if (!text.hasChanged()) return undefined;
  text.append(HELPER);
  return { code: text.toString(), map: text.generateMap({ source: file, includeContent: true, hires: 'boundary' }) };
}
