import type { AnyNode, Expression } from 'acorn';
import { asPattern, ExpressionParser } from './expressions.js';

export class StatementParser extends ExpressionParser {
  protected block(): AnyNode {
    const { start } = this;
    this.expect('{');
    const body = this.statements('}');
    this.next();
    return this.node('BlockStatement', start, { body });
  }

  private statements(...until: string[]): AnyNode[] {
    const body: AnyNode[] = [];
    while (!this.is(...until)) body.push(this.statement());
    return body;
  }

  private get isAtEnd(): boolean {
    return this.isOnNewLine || this.is(';', '}') || this.isExhausted;
  }

  /** Takes the semicolon, if it is written. */
  protected ended<T>(result: T): T {
    if (!this.isAtEnd) this.unexpected();
    this.eat(';');
    return result;
  }

  protected statement(): AnyNode {
    const { start } = this;
    if (this.is('{')) return this.block();
    if (this.is('class')) return this.class('ClassDeclaration');
    if (this.startsFunction) return this.function('FunctionDeclaration');
    if (this.startsDeclaration) return this.node('VariableDeclaration', start, this.ended(this.declaration(false)));
    if (this.eat(';')) return this.node('EmptyStatement', start);
    if (this.eat('debugger')) return this.node('DebuggerStatement', start, this.ended({}));
    if (this.eat('for')) return this.forStatement(start);
    if (this.eat('switch')) return this.switchStatement(start);
    if (this.eat('try')) return this.tryStatement(start);
    if (this.eat('if')) {
      const [test, consequent] = [this.enclosed('(', ')'), this.statement()];
      return this.node('IfStatement', start, {
        test,
        consequent,
        alternate: this.eat('else') ? this.statement() : null,
      });
    }
    if (this.is('while', 'with')) {
      const [word, test, body] = [this.next(), this.enclosed('(', ')'), this.statement()];
      if (word === 'with') return this.node('WithStatement', start, { object: test, body });
      return this.node('WhileStatement', start, { test, body });
    }
    if (this.eat('do')) {
      const body = this.statement();
      this.expect('while');
      const test = this.enclosed('(', ')');
      this.eat(';');
      return this.node('DoWhileStatement', start, { body, test });
    }
    if (this.is('break', 'continue')) {
      const type = this.next() === 'break' ? 'BreakStatement' : 'ContinueStatement';
      return this.node(type, start, this.ended({ label: this.isAtEnd ? null : this.identifier() }));
    }
    if (this.is('return', 'throw')) {
      const type = this.next() === 'return' ? 'ReturnStatement' : 'ThrowStatement';
      return this.node(type, start, this.ended({ argument: this.isAtEnd ? null : this.expression() }));
    }
    const expression = this.expression();
    if (this.eat(':')) return this.node('LabeledStatement', start, { label: expression, body: this.statement() });
    return this.node('ExpressionStatement', start, this.ended({ expression }));
  }

  /** `let` and `using` can also be names. */
  private get startsDeclaration(): boolean {
    if (!this.is('let', 'using')) return this.is('var', 'const');
    const { kind, token, isOnNewLine } = this.peek();
    const isName = kind === 'name' && token !== 'in' && token !== 'instanceof';
    return this.is('let') ? isName || token === '[' || token === '{' : isName && !isOnNewLine && token !== 'of';
  }

  private declaration(noIn: boolean): { kind: string; declarations: AnyNode[] } {
    const kind = this.next();
    const declarations: AnyNode[] = [];
    do {
      const { start } = this;
      const id = asPattern(this.primary());
      declarations.push(
        this.node('VariableDeclarator', start, { id, init: this.eat('=') ? this.assignment(noIn) : null }),
      );
    } while (this.eat(','));
    return { kind, declarations };
  }

  private forStatement(start: number): AnyNode {
    const awaits = this.eat('await');
    const until = (close: string) => {
      const part = this.is(close) ? null : this.expression();
      this.expect(close);
      return part;
    };
    this.expect('(');
    let init: AnyNode | null = null;
    if (this.startsDeclaration) init = this.node('VariableDeclaration', this.start, this.declaration(true));
    else if (!this.is(';')) init = this.expression(true);
    if (this.eat(';'))
      return this.node('ForStatement', start, { init, test: until(';'), update: until(')'), body: this.statement() });
    const isOf = this.next() === 'of';
    const fields = { left: init && asPattern(init), right: until(')'), body: this.statement() };
    return isOf
      ? this.node('ForOfStatement', start, { await: awaits, ...fields })
      : this.node('ForInStatement', start, fields);
  }

  private switchStatement(start: number): AnyNode {
    const discriminant = this.enclosed('(', ')');
    const cases: AnyNode[] = [];
    this.expect('{');
    while (!this.eat('}')) {
      const { start } = this;
      const test = this.next() === 'case' ? this.expression() : null;
      this.expect(':');
      cases.push(this.node('SwitchCase', start, { test, consequent: this.statements('case', 'default', '}') }));
    }
    return this.node('SwitchStatement', start, { discriminant, cases });
  }

  private tryStatement(start: number): AnyNode {
    const block = this.block();
    const { start: from } = this;
    let handler: AnyNode | null = null;
    if (this.eat('catch')) {
      const param = this.is('(') ? asPattern(this.enclosed('(', ')')) : null;
      handler = this.node('CatchClause', from, { param, body: this.block() });
    }
    return this.node('TryStatement', start, { block, handler, finalizer: this.eat('finally') ? this.block() : null });
  }
}

/** Throws a SyntaxError if the text does not start with an expression. */
export const parseExpression = (text: string): Expression => new StatementParser(text).expression();
