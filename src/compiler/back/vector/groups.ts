/**
 * Finds stores to the fields of consecutive records, such as `out[4 * i]` to `out[4 * i + 3]`. If they fill the
 * records they become whole vectors. If not, they still gain by coming after the loads of the same records: a wide
 * load has to wait for narrow stores that overlap it.
 */
import type { Shapes } from '../../middle/analysis/shapes.js';
import { type Access, operandsOf, type Statement, type Value } from '../../middle/ir/nodes.js';
import { walkStatements } from '../../middle/ir/walk.js';

const MAX_FIELDS = 4;

function split(index: Value): { root: Value; offset: number } {
  const [root, amount] = operandsOf(index, 'add') ?? [];
  return amount?.kind === 'constant' ? { root, offset: amount.value } : { root: index, offset: 0 };
}

/**
 * Each store of a group, mapped to the group in the order of its fields. All are made where the last one stands, so
 * nothing between them may look at what they write, or change which lanes are active.
 */
export function findGroups(
  statements: readonly Statement[],
  shapes: Shapes,
  aliased: boolean,
): Map<Access, readonly Access[]> {
  const groups = new Map<Access, readonly Access[]>();
  let open: Access[] = [];
  const offsetIn = (node: Access) => {
    const [mine, first] = [split(node.args[0]), split(open[0].args[0])];
    const offsets = [mine.offset, ...open.map((store) => split(store.args[0]).offset)];
    const close = Math.max(...offsets) - Math.min(...offsets) < shapes.strideOf(open[0].args[0]);
    return node.array === open[0].array && mine.root === first.root && close && offsets.lastIndexOf(mine.offset) === 0;
  };
  const disturbs = (node: Access) => open.length > 0 && (aliased || node.array === open[0].array) && !offsetIn(node);

  const close = () => {
    const fields = open.toSorted((a, b) => split(a.args[0]).offset - split(b.args[0]).offset);
    if (fields.length > 1) for (const store of fields) groups.set(store, fields);
    open = [];
  };

  for (const node of statements) {
    if (node.kind === 'block') {
      walkStatements(open.length > 0 ? [node] : [], (inner) => {
        const writes = inner.kind === 'access' && inner.action !== 'load';
        if (
          writes ||
          (inner.kind === 'access' && disturbs(inner)) ||
          (inner.kind === 'jump' && inner.label.id < node.label.id)
        )
          close();
      });
    } else if (node.kind === 'access') {
      const stride = shapes.strideOf(node.args[0]);
      const { home, element } = node.array;
      const fits =
        node.action === 'store' &&
        !node.checked &&
        home === 'binding' &&
        stride > 1 &&
        stride <= MAX_FIELDS &&
        element.bytes < 8;
      if (disturbs(node) || (node.action !== 'load' && (!fits || open[0]?.array !== node.array))) close();
      if (fits && open.push(node) === stride) close();
    }
  }
  close();
  return groups;
}
