// Decides what of an AnnData input goes into a saved file, and where. Whatever the dataset still holds as it was
// read is copied from the input too, since reading rounds numbers and forgets types.
import { quoteList } from "#compute/errors.ts";
import { indicesWhere, positionsOf, range } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { takeColumnRows } from "../../columns.ts";
import type { AnnDataInput, Column, Dataset } from "../../dataset.ts";
import { geneColumns, nameGenes } from "../../features.ts";
import type { Address, Hdf5Writer } from "../../hdf5/write/writer.ts";
import { freeName, makeUnique, positionsByName, uniqueNames } from "../../names.ts";
import { numberedNames } from "../../sample.ts";
import { matrixOfArray } from "../../tree/column.ts";
import {
  areRounded,
  groupAt,
  membersOf,
  nodeAt,
  type TreeGroup,
  type TreeNode,
  textAttribute,
} from "../../tree/node.ts";
import { encoding, type FrameExtras, groupOf, writeFrame, writeMapping } from "../elements.ts";
import { type Frame, readFrame } from "../frame.ts";
import { restoreKeys } from "../keys.ts";
import { canCopy, isHeldMatrix, isSparse, rawPart, storedMatrixOf } from "../stored.ts";
import { readUns } from "../uns.ts";
import type { Selection } from "./arrays.ts";
import { ElementCopier } from "./copy.ts";

/** In `obsm`, the values of the features that are not analysed; in `uns`, their rows of `var`. */
const OTHER_FEATURES = "other_features";

/** Hears of a part of the input that could not be copied, and may throw. */
export type FaultHandler = (path: string, fault: unknown) => void;

function areEqual(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return Object.is(a, b);
  if (a instanceof Map) return b instanceof Map && areEqual([...a], [...b]);
  if (!("length" in a && "length" in b))
    return Object.keys({ ...a, ...b }).every((key) => areEqual(Reflect.get(a, key), Reflect.get(b, key)));
  const [first, second] = [a, b] as ArrayLike<unknown>[];
  for (let at = 0; at < first.length; at++) if (!areEqual(first[at], second[at])) return false;
  return first.length === second.length;
}

/** Before anndata 0.7 the graph of cells lay in `uns`. It goes to `obsp`, as anndata moves it on reading. */
function oldGraphs(root: TreeGroup): Map<string, TreeNode> {
  return new Map(
    ["distances", "connectivities"].flatMap((key) => {
      const node = nodeAt(root, `uns/neighbors/${key}`);
      return node && isSparse(node) ? [[key, node] as const] : [];
    }),
  );
}

/** Whether a column has numbers that a dataset does not hold as numbers. */
async function holdsLongNumbers(node: TreeNode): Promise<boolean> {
  if (node.kind !== "array") return false;
  return node.type === "complex" || (node.type === "integer" && areRounded(node, await node.numbers()));
}

const isWhole = (chosen: Int32Array, count: number) =>
  chosen.length === count && chosen.every((index, at) => index === at);

/** One axis of the input. `chosen` is left out where the dataset has all of it, in order. */
interface Axis {
  readonly node?: TreeNode;
  readonly frame: Frame;
  readonly chosen?: Int32Array;
}

function axisOf(node: TreeNode | undefined, frame: Frame, chosen: Int32Array, count: number): Axis {
  return { node, frame, chosen: isWhole(chosen, count) ? undefined : chosen };
}

/** The input's own index, such as Ensembl ids, provided that the genes get their present names from it again. */
function geneIndexOf(dataset: Dataset, { frame: { index }, chosen }: Axis): readonly string[] {
  const { geneNames } = dataset;
  const own = index && chosen ? Array.from(chosen, (gene) => index[gene]) : index;
  if (!own || new Set(own).size < own.length) return geneNames;
  const reread = uniqueNames("gene", nameGenes(own, geneColumns(dataset)).geneNames, []);
  return areEqual(reread, geneNames) ? own : geneNames;
}

type CarriedSlots = Partial<
  Record<"obsm" | "varm" | "uns" | "layers" | "obsp" | "varp", Map<string, Address>>
> & { raw?: Address };

export class CarriedInput {
  readonly copier: ElementCopier;
  /** The columns of the input's X and layers that are not among the analysed genes. */
  readonly #otherFeatures: Int32Array;
  /** What to save as the index of `var`. */
  readonly geneIndex: readonly string[];

  private constructor(
    private readonly input: AnnDataInput,
    private readonly dataset: Dataset,
    readonly cells: Axis,
    /** Of the analysed matrix, which may be `raw`. */
    readonly genes: Axis,
    /** Of X and the layers. */
    private readonly features: Axis,
    writer: Hdf5Writer,
    private readonly monitor: Monitor,
    private readonly onFault: FaultHandler,
  ) {
    this.copier = new ElementCopier(
      writer,
      monitor,
      Array.from(oldGraphs(input.root).values(), ({ path }) => path),
    );
    const count = features.frame.index?.length ?? 0;
    const positions = features.chosen && positionsOf(features.chosen, count);
    this.#otherFeatures = indicesWhere(count, (feature) => positions?.[feature] === -1);
    this.geneIndex = geneIndexOf(dataset, genes);
  }

  /** Cells are found by name, so that any filter is followed. Nothing if they or the genes are not the input's. */
  static async of(
    dataset: Dataset,
    writer: Hdf5Writer,
    monitor: Monitor,
    onFault: FaultHandler,
  ): Promise<CarriedInput | undefined> {
    const { input, cellNames, geneNames } = dataset;
    if (!input) return undefined;
    const none = { frame: { columns: new Map() } };
    if (input.isOutgrown) return new CarriedInput(input, dataset, none, none, none, writer, monitor, onFault);
    const { root, shape, isRaw, genes = range(shape[1]), cells = range(shape[0]) } = input;
    const [obsNode, varNode] = [root.child("obs"), root.child("var")];
    const read = (node: TreeNode | undefined) => readFrame(node, undefined, groupAt(root, "uns"), []);
    const obs = await read(obsNode);
    const stored = obs.index ?? numberedNames("cell", shape[0]);
    const held = uniqueNames(
      "cell",
      Array.from(cells, (cell) => stored[cell]),
      [],
    );
    const rows = positionsByName(cellNames, held)?.map((at) => cells[at]);
    if (!rows || genes.length !== geneNames.length) return undefined;

    const geneNode = isRaw ? rawPart(root, "var") : varNode;
    const geneAxis = axisOf(geneNode, await read(geneNode), genes, shape[1]);
    let features = geneAxis;
    if (isRaw) {
      const frame = await read(varNode);
      const [own, raw] = [frame, geneAxis.frame].map(({ index = [] }) => makeUnique(index).names);
      const positions = new Map(own.map((name, at) => [name, at]));
      features = axisOf(
        varNode,
        frame,
        genes.map((gene) => positions.get(raw[gene]) ?? -1),
        own.length,
      );
    }
    const cellAxis = axisOf(obsNode, obs, rows, shape[0]);
    return new CarriedInput(input, dataset, cellAxis, geneAxis, features, writer, monitor, onFault);
  }

  /** The analysed matrix as it is stored, unless it has been changed since. */
  get analysed() {
    const node = this.input.analysed;
    const stored = storedMatrixOf(node);
    return (
      node && stored && { node, stored, selection: { rows: this.cells.chosen, columns: this.genes.chosen } }
    );
  }

  /** Copies the node into `slot`, under a free name. A part that cannot be read does not stop the rest. */
  async #put(
    slot: Map<string, Address>,
    key: string,
    node: TreeNode | undefined,
    selection?: Selection,
    index?: readonly string[],
  ): Promise<void> {
    if (!node) return;
    try {
      if (!(await canCopy(node))) return;
      slot.set(
        freeName(key, (name) => slot.has(name)),
        await this.copier.copy(node, selection, index),
      );
    } catch (error) {
      this.onFault(node.path, error);
    }
  }

  async #members(node: TreeNode | undefined): Promise<Map<string, TreeNode>> {
    return restoreKeys(node, await membersOf(node));
  }

  /** What stands in for, or is added to, the columns of `obs` or `var`. */
  async frame(
    { node, frame, chosen }: Axis,
    names: readonly string[],
    columns: ReadonlyMap<string, Column>,
  ): Promise<FrameExtras> {
    const copied = new Map<string, Address>();
    if (!node) return {};
    const isCurrent = textAttribute(node, "encoding-version") === "0.2.0";
    const indexKey = textAttribute(node, "_index");
    for (const [name, member] of await this.#members(node)) {
      // Older tables keep a column's categories elsewhere.
      if (!isCurrent && !(await holdsLongNumbers(member))) continue;
      const read = frame.columns.get(name);
      const isUnread = !read && name !== indexKey && !columns.has(name) && member.kind === "array";
      const isUnchanged = read && areEqual(chosen ? takeColumnRows(read, chosen) : read, columns.get(name));
      // Text with gaps stays a category, which every anndata reads.
      const isPortable = textAttribute(member, "encoding-type") !== "nullable-string-array";
      if ((isUnread || isUnchanged) && isPortable) await this.#put(copied, name, member, { rows: chosen });
    }
    const hasOwnIndex = names.every((name, at) => name === frame.index?.[chosen?.[at] ?? at]);
    return { copied, indexKey: hasOwnIndex ? indexKey : undefined };
  }

  /** The columns in the input's order, with those of X's genes where `raw` is analysed. */
  geneColumns(columns: ReadonlyMap<string, Column>): Map<string, Column> {
    const inOrder = [...this.genes.frame.columns.keys()].flatMap((name) => {
      const column = columns.get(name);
      return column ? [[name, column] as const] : [];
    });
    const all = new Map([...inOrder, ...columns]);
    const { frame, chosen = range(this.dataset.geneNames.length) } = this.features;
    for (const [name, column] of this.input.isRaw ? frame.columns : [])
      if (!all.has(name)) all.set(name, takeColumnRows(column, chosen));
    return all;
  }

  /** The entries of `obsm` or `varm` that were not read, or were rounded by it. */
  async #matrices(
    node: TreeNode | undefined,
    { chosen }: Axis,
    names: readonly string[],
    held: ReadonlyMap<string, Matrix>,
    rows: number,
  ) {
    const copied = new Map<string, Address>();
    for (const [key, member] of await this.#members(node)) {
      if (!isHeldMatrix(member, rows)) {
        const isTaken = held.has(key) || this.dataset.streamedObsm?.has(key);
        await this.#put(copied, isTaken ? `${key}_input` : key, member, { rows: chosen }, names);
        continue;
      }
      if (member.shape.length === 2 && member.type === "float" && member.format?.size === 4) continue;
      const isWide = this.dataset.streamedObsm?.has(key) && !key.startsWith("corrected_");
      const read = held.has(key) && (await matrixOfArray(member));
      if (isWide || (read && areEqual(chosen ? takeRows(read, chosen) : read, held.get(key))))
        await this.#put(copied, key, member, { rows: chosen });
    }
    return copied;
  }

  async #pairs(name: "obsp" | "varp", { chosen }: Axis): Promise<Map<string, Address>> {
    const copied = new Map<string, Address>();
    const { root } = this.input;
    const graphs = [...(name === "obsp" ? oldGraphs(root) : []), ...(await this.#members(root.child(name)))];
    for (const [key, member] of new Map(graphs))
      await this.#put(copied, key, member, { rows: chosen, columns: chosen });
    return copied;
  }

  async #raw(): Promise<Address | undefined> {
    const { root } = this.input;
    const { writer } = this.copier;
    const parts = new Map<string, Address>();
    const matrix = rawPart(root, "X");
    if (storedMatrixOf(matrix)) await this.#put(parts, "X", matrix, { rows: this.cells.chosen });
    if (parts.size === 0) return undefined;
    const table = rawPart(root, "var");
    if (table?.kind === "group") await this.#put(parts, "var", table);
    if (!parts.has("var")) {
      const { index = [], columns } = await readFrame(table, undefined, groupAt(root, "uns"), []);
      parts.set("var", writeFrame(writer, index, columns));
    }
    const varm = new Map<string, Address>();
    for (const [key, member] of await this.#members(rawPart(root, "varm")))
      await this.#put(varm, key, member);
    return groupOf(
      writer,
      { ...Object.fromEntries(parts), varm: writeMapping(writer, varm) },
      encoding("raw", "0.1.0"),
    );
  }

  async #uns(node: TreeNode | undefined, held: ReadonlyMap<string, unknown>): Promise<Map<string, Address>> {
    const copied = new Map<string, Address>();
    const read = await readUns(node, []);
    for (const [key, member] of await this.#members(node)) {
      if (read.has(key) ? areEqual(read.get(key), held.get(key)) : !held.has(key))
        await this.#put(copied, key, member);
    }
    return copied;
  }

  /** The input's X, unless it is the analysed matrix, and its layers. */
  async #layers(obsm: Map<string, Address>): Promise<Map<string, Address>> {
    const { root, analysed } = this.input;
    const rows = this.cells.chosen;
    const layers = new Map<string, Address>();
    const stored = await this.#members(root.child("layers"));
    const main = nodeAt(root, "X");
    const mainKey = freeName("X_input", (name) => stored.has(name));
    if (main && storedMatrixOf(main)) stored.set(mainKey, main);
    for (const [key, member] of stored) {
      const isAnalysed = member === main && main.path === analysed?.path;
      if (!isAnalysed) await this.#put(layers, key, member, { rows, columns: this.features.chosen });
      if (member === main && layers.has(key))
        this.monitor.notice(`X holds the analysed matrix. The input's X is saved as layers/${key}.`);
      if (this.#otherFeatures.length === 0) continue;
      const name = member === main ? OTHER_FEATURES : `${OTHER_FEATURES}_${key}`;
      await this.#put(obsm, name, member, { rows, columns: this.#otherFeatures });
    }
    return layers;
  }

  /** The members of each slot that come from the input. They replace the dataset's of the same name. */
  async slots(): Promise<CarriedSlots> {
    const { root, shape, isRaw } = this.input;
    const { cellNames, ...held } = this.dataset;
    const { geneIndex } = this;
    const uns = await this.#uns(root.child("uns"), held.uns);
    if (this.input.isOutgrown) return { uns };
    const obsm = await this.#matrices(root.child("obsm"), this.cells, cellNames, held.obsm, shape[0]);
    const ownVarm = isRaw ? rawPart(root, "varm") : root.child("varm");
    const varm = await this.#matrices(ownVarm, this.genes, geneIndex, held.varm, shape[1]);
    for (const [key, member] of isRaw ? await this.#members(root.child("varm")) : [])
      if (!held.varm.has(key)) await this.#put(varm, key, member, { rows: this.features.chosen }, geneIndex);
    const layers = await this.#layers(obsm);
    if (this.#otherFeatures.length > 0) {
      const key = freeName(OTHER_FEATURES, (name) => held.uns.has(name));
      await this.#put(uns, key, this.features.node, { rows: this.#otherFeatures });
      const cut = ["varm", "varp"].filter((name) => groupAt(root, name)?.names.length);
      this.monitor.notice(
        `The ${this.#otherFeatures.length} features that are not analysed are saved in obsm/${OTHER_FEATURES}, and described in uns/${key}.${cut.length > 0 ? ` Their rows of ${quoteList(cut)} are not kept.` : ""}`,
      );
    }
    const [obsp, varp] = [await this.#pairs("obsp", this.cells), await this.#pairs("varp", this.features)];
    return { obsm, varm, uns, layers, obsp, varp, raw: await this.#raw() };
  }
}
