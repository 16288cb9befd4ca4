import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const ROOT = new URL('../../', import.meta.url);
const printer = ts.createPrinter({ removeComments: true });
const isPrivate = (node) =>
  ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private || node.name?.text?.[0] === '#';

function textOf(declaration) {
  const shown = ts.isClassDeclaration(declaration)
    ? ts.factory.updateClassDeclaration(
        declaration,
        [],
        declaration.name,
        declaration.typeParameters,
        declaration.heritageClauses,
        declaration.members.filter((member) => ts.isConstructorDeclaration(member) || !isPrivate(member)),
      )
    : declaration;
  return printer
    .printNode(ts.EmitHint.Unspecified, shown, declaration.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replace(/import\("[^"]*"\)\./g, '');
}

/** For each entry of the built package: its exports' declarations, then those of every type that they mention. */
export function describeEntries(exports) {
  const entries = Object.entries(exports)
    .filter(([, { types }]) => types)
    .map(([name, { types }]) => [`lanewise${name.slice(1)}`, fileURLToPath(new URL(types.default, ROOT))]);
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const program = ts.createProgram(
    entries.map(([, file]) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const resolved = (symbol) => (symbol?.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isTopLevel = (node) =>
    ts.isSourceFile(ts.isVariableDeclaration(node) ? node.parent.parent.parent : node.parent);
  const ownDeclarations = (symbol) =>
    (symbol?.declarations ?? []).filter(
      (node) => node.parent && isTopLevel(node) && !program.isSourceFileFromExternalLibrary(node.getSourceFile()),
    );

  return entries.map(([name, file]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const reached = new Set(exported.flatMap((symbol) => ownDeclarations(resolved(symbol))));
    const visit = (node) => {
      // A member under a symbol of the package's own is out of a program's reach.
      if ((ts.isClassElement(node) && isPrivate(node)) || (node.name && ts.isComputedPropertyName(node.name))) return;
      if (ts.isIdentifier(node))
        for (const one of ownDeclarations(resolved(checker.getSymbolAtLocation(node)))) reached.add(one);
      ts.forEachChild(node, visit);
    };
    for (const declaration of reached) visit(declaration);
    const names = exported.map(
      (symbol) => (resolved(symbol).flags & ts.SymbolFlags.Value ? '' : 'type ') + symbol.name,
    );
    const byName = [...reached].sort((a, b) => a.name.text.localeCompare(b.name.text, 'en'));
    return [name, `${[...names.sort().map((each) => `export ${each}`), '', ...byName.map(textOf)].join('\n')}\n`];
  });
}
