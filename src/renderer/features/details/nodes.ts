import type { Span, TreeNode } from '../../../common/tree.js';

const lengthOf = (node: TreeNode): number => (node.span ? node.span.end - node.span.start : Number.POSITIVE_INFINITY);

/** The smallest node whose bytes hold the whole span; the deepest, where several are as small. */
export function nodeOver(nodes: TreeNode[], span: Span): TreeNode | undefined {
  let best: TreeNode | undefined;
  for (const node of nodes) {
    const holds = node.span !== undefined && node.span.start <= span.start && span.end <= node.span.end;
    const found = nodeOver(node.children ?? [], span) ?? (holds ? node : undefined);
    if (found && (!best || lengthOf(found) < lengthOf(best))) best = found;
  }
  return best;
}

/** A tree with more children for the node at `at`. */
export function withChildren(nodes: TreeNode[], [index, ...rest]: number[], more: TreeNode[]): TreeNode[] {
  const children = nodes[index].children ?? [];
  const fresh = (): TreeNode[] => more.filter(({ at }) => Number(at.at(-1)) >= children.length);
  return nodes.with(index, {
    ...nodes[index],
    children: rest.length === 0 ? [...children, ...fresh()] : withChildren(children, rest, more),
  });
}
