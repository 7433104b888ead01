import { InputError, quoteList } from "#compute/errors.ts";

/** Batch names in nested lists. Numbers stand for names such as "1", which JSON reads as numbers. */
export type NameTree = string | number | NameTree[];

/** The same, with each batch as its number. */
export type BatchTree = number | BatchTree[];

/** The batches on the side that stays put, and on the side that moves. */
export interface Merge {
  readonly left: readonly number[];
  readonly right: readonly number[];
}

/** Checks that the tree names every batch once. */
export function resolveTree(parameter: string, tree: NameTree[], names: readonly string[]): BatchTree[] {
  const fail = (fault: string): never => {
    throw new InputError({
      code: "batch-order",
      message: `${parameter} ${fault}.`,
      hint: `Name each batch exactly once: ${quoteList(names)}.`,
    });
  };
  const unseen = new Set(names);
  const resolve = (node: NameTree): BatchTree => {
    if (Array.isArray(node)) return node.length > 0 ? node.map(resolve) : fail("holds an empty list");
    const name = String(node);
    if (!names.includes(name)) fail(`names "${name}", which is not a batch`);
    if (!unseen.delete(name)) fail(`names "${name}" twice`);
    return names.indexOf(name);
  };
  const resolved = tree.map(resolve);
  if (unseen.size > 0) fail(`leaves out ${quoteList([...unseen])}`);
  return resolved;
}

/** What a method does with two groups of batches. */
export interface Merger<Group> {
  merge(left: Group, right: Group): Promise<Group>;
  /** For the automatic order. It must leave both groups as they are. */
  countPairs(left: Group, right: Group): Promise<number>;
}

/** A list (a, b, c) means ((a, b), c). Of two sides that both need merging, the second goes first. */
async function mergeTree<Group>(tree: BatchTree, batches: Group[], merger: Merger<Group>): Promise<Group> {
  if (!Array.isArray(tree)) return batches[tree];
  const right = await mergeTree(tree[tree.length - 1], batches, merger);
  if (tree.length === 1) return right;
  return merger.merge(await mergeTree(tree.slice(0, -1), batches, merger), right);
}

/** Always merges the two groups with most pairs. The later one in the list stays put. */
async function mergeByPairs<Group>(batches: Group[], merger: Merger<Group>): Promise<void> {
  let groups: { group: Group; pairsWithEarlier: Map<Group, number> }[] = [];
  const append = async (group: Group, isLast: boolean) => {
    const pairsWithEarlier = new Map<Group, number>();
    for (const { group: earlier } of groups) {
      pairsWithEarlier.set(earlier, isLast ? 0 : await merger.countPairs(group, earlier));
    }
    groups.push({ group, pairsWithEarlier });
  };
  for (const batch of batches) await append(batch, batches.length === 2);
  while (groups.length > 1) {
    let best = { left: groups[1].group, right: groups[0].group, pairs: -1 };
    for (const [position, { group: right }] of groups.entries()) {
      for (const { group: left, pairsWithEarlier } of groups.slice(position + 1)) {
        const pairs = pairsWithEarlier.get(right) ?? 0;
        if (pairs > best.pairs) best = { left, right, pairs };
      }
    }
    groups = groups.filter(({ group }) => group !== best.left && group !== best.right);
    await append(await merger.merge(best.left, best.right), groups.length === 1);
  }
}

export interface MergeOrder {
  mergeOrder?: NameTree[];
  autoMerge?: boolean;
}

/** Merges all batches into one group: automatically, in the given order, or else in the order of `names`. */
export async function mergeAll<Group>(
  batches: Group[],
  names: readonly string[],
  { mergeOrder = [...names], autoMerge }: MergeOrder,
  merger: Merger<Group>,
): Promise<void> {
  if (autoMerge) await mergeByPairs(batches, merger);
  else await mergeTree(resolveTree("mergeOrder", mergeOrder, names), batches, merger);
}

/** The merges as nested lists of names, which `mergeOrder` takes. */
export function treeOfMerges(merges: readonly Merge[], names: readonly string[]): NameTree {
  const trees: NameTree[] = [...names];
  for (const { left, right } of merges) trees[left[0]] = [trees[left[0]], trees[right[0]]];
  return trees[merges[merges.length - 1].left[0]];
}

/** Fails on a faulty order before any long work is done. */
export function checkMergeOrder({ mergeOrder, autoMerge }: MergeOrder, names: readonly string[]): void {
  if (mergeOrder && !autoMerge) resolveTree("mergeOrder", mergeOrder, names);
}
