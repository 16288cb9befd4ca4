/** The text of a generated function. Values reach it by reference, so none of the user's text is ever part of it. */
export class Script {
  private lines: string[] = [];
  private readonly routines: string[] = [];
  private readonly closers: string[] = [];
  private readonly references = new Map<unknown, string>();
  private names = 0;
  private live = 0;
  /** The most variables that are in scope at once. */
  mostLive = 0;

  /** The name by which the code knows a value. */
  ref(value: unknown): string {
    if (!this.references.has(value)) this.references.set(value, `k${this.references.size}`);
    return this.references.get(value) as string;
  }

  call(helper: (...args: never[]) => unknown, ...args: (string | number)[]): string {
    return `${this.ref(helper)}(${args.join(', ')})`;
  }

  name(): string {
    this.mostLive = Math.max(this.mostLive, ++this.live);
    return `v${this.names++}`;
  }

  line(text: string): void {
    this.lines.push(text);
  }

  /** Computes an expression here, and gives its name. */
  hold(expression: string): string {
    if (/^\w+$/.test(expression)) return expression;
    const name = this.name();
    this.line(`const ${name} = ${expression};`);
    return name;
  }

  /** All that follows, to the end of the scope, goes inside. To fail is to reach the end of the block. */
  open(head: string, closer = '}'): void {
    this.line(`${head} {`);
    this.closers.push(closer);
  }

  require(test: string): void {
    this.open(`if (${test})`);
  }

  /** Closes whatever `fill` opens. */
  scope(fill: () => void): void {
    const [depth, live] = [this.closers.length, this.live];
    fill();
    while (this.closers.length > depth) this.line(this.closers.pop() as string);
    this.live = live;
  }

  /** Writes what `fill` does as a function of some names, which is false unless it returns. Gives a call of it. */
  routine(names: readonly string[], fill: () => void): string {
    const { lines } = this;
    this.lines = [];
    this.scope(fill);
    const call = `r${this.routines.length}(${names.join(', ')})`;
    this.routines.push(`function ${call} {\n${this.lines.join('\n')}\nreturn false;\n}`);
    this.lines = lines;
    return call;
  }

  finish<Made>(head: string, prologue = ''): Made {
    const constants = [...this.references.values()].map((name, k) => `const ${name} = values[${k}];`);
    const text = `'use strict';\n${[...constants, ...this.routines].join('\n')}\nreturn (${head} {\n${prologue}\n${this.lines.join('\n')}\n});`;
    return new Function('values', text)([...this.references.keys()]);
  }
}

/** Gives a value's name. With `isAside`, the code is in a block that will close, so the name is not kept. */
export type Lazy = (isAside?: boolean) => string;

/** A value that is computed where it is first needed. */
export function lazily(compute: () => string): Lazy {
  let name: string | undefined;
  return (isAside) => {
    if (isAside) return name ?? compute();
    name ??= compute();
    return name;
  };
}
