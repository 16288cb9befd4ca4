import type { AnyNode, Program } from 'acorn';
import { StatementParser } from './statements.js';

/** Reads a whole file. */
class ModuleParser extends StatementParser {
  program(sourceType: Program['sourceType']): Program {
    const { start } = this;
    this.within = { async: sourceType === 'module', generator: false };
    const body: AnyNode[] = [];
    while (!this.isExhausted) body.push(this.moduleItem());
    return this.node('Program', start, { body, sourceType });
  }

  private moduleItem(): AnyNode {
    const { start } = this;
    if (this.eat('export')) return this.exportDeclaration(start);
    return this.is('import') && !/^[(.]$/.test(this.peek().token) ? this.importDeclaration() : this.statement();
  }

  private moduleName(): AnyNode {
    return this.kind === 'string' ? this.primary() : this.identifier();
  }

  /** The module's address. Its attributes are passed over. */
  private source(): AnyNode {
    if (this.kind !== 'string') this.unexpected();
    const source = this.primary();
    if (this.eat('with') || (!this.isOnNewLine && this.eat('assert'))) this.primary();
    return source;
  }

  /** `{ a, b as c }`. */
  private renamings(make: (start: number, before: AnyNode, after: AnyNode) => AnyNode): AnyNode[] {
    this.expect('{');
    return this.list('}', () => {
      const { start } = this;
      const before = this.moduleName();
      return make(start, before, this.eat('as') ? this.moduleName() : before);
    });
  }

  private importClause(): AnyNode[] {
    const { start } = this;
    if (this.is('{'))
      return this.renamings((from, imported, local) => this.node('ImportSpecifier', from, { imported, local }));
    const isAll = this.eat('*');
    if (isAll) this.expect('as');
    const type = isAll ? 'ImportNamespaceSpecifier' : 'ImportDefaultSpecifier';
    const first = this.node(type, start, { local: this.identifier() });
    return this.eat(',') ? [first, ...this.importClause()] : [first];
  }

  private importDeclaration(): AnyNode {
    const { start } = this;
    this.next();
    const isBare = this.kind === 'string';
    const specifiers = isBare ? [] : this.importClause();
    if (!isBare) this.expect('from');
    return this.node('ImportDeclaration', start, this.ended({ specifiers, source: this.source() }));
  }

  private exportDeclaration(start: number): AnyNode {
    if (this.eat('default')) {
      const declaration = this.is('class') || this.startsFunction ? this.statement() : this.ended(this.assignment());
      return this.node('ExportDefaultDeclaration', start, { declaration });
    }
    if (this.eat('*')) {
      const exported = this.eat('as') ? this.moduleName() : null;
      this.expect('from');
      return this.node('ExportAllDeclaration', start, this.ended({ exported, source: this.source() }));
    }
    if (!this.is('{'))
      return this.node('ExportNamedDeclaration', start, {
        declaration: this.statement(),
        specifiers: [],
        source: null,
      });
    const specifiers = this.renamings((from, local, exported) =>
      this.node('ExportSpecifier', from, { local, exported }),
    );
    const source = this.eat('from') ? this.source() : null;
    return this.node('ExportNamedDeclaration', start, this.ended({ declaration: null, specifiers, source }));
  }
}

/** Throws a SyntaxError at what it cannot read. The two types differ in whether `await` is a name. */
export const parseProgram = (text: string, sourceType: Program['sourceType']): Program =>
  new ModuleParser(text.replace(/^(\ufeff?)#!/, '$1//')).program(sourceType);
