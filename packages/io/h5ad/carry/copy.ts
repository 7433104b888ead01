// Copies an element of an AnnData input, whatever it holds, into the file that is being written.
import { checkpoint, type Monitor } from "#compute/job.ts";
import { takeColumnRows } from "../../columns.ts";
import { damaged } from "../../faults.ts";
import type { Address, Attributes, Hdf5Writer, TypedValues, Value } from "../../hdf5/write/writer.ts";
import { checkLimit } from "../../limits.ts";
import {
  arrayAt,
  listAttribute,
  membersOf,
  sizeOf,
  type TreeArray,
  type TreeGroup,
  type TreeNode,
  textAttribute,
} from "../../tree/node.ts";
import { ARRAY, encoding, writeFrame } from "../elements.ts";
import { readFrame } from "../frame.ts";
import { KEYS_ATTRIBUTE, NULL_ATTRIBUTE } from "../keys.ts";
import { canCopy, isSparse, storedMatrixOf } from "../stored.ts";
import { writeSparse } from "../write-sparse.ts";
import { contentOfStored, denseParts, type Selection } from "./arrays.ts";
import { copyRagged } from "./ragged.ts";
import { emptyLike, exactWords, moveValue } from "./words.ts";

/** All that AnnData's elements, and ours, have. */
const TEXT_ATTRIBUTES = ["encoding-type", "encoding-version", "_index", "na-value", "form", KEYS_ATTRIBUTE];
const FLAG_ATTRIBUTES = ["ordered", NULL_ATTRIBUTE];

function attributesOf(node: TreeNode): Attributes {
  const attributes: Record<string, Value> = {};
  for (const name of TEXT_ATTRIBUTES) {
    const text = textAttribute(node, name);
    if (text !== undefined) attributes[name] = text;
  }
  for (const name of FLAG_ATTRIBUTES)
    for (const flag of listAttribute(node, name)) attributes[name] = Boolean(flag);
  for (const length of listAttribute(node, "length")) attributes.length = Number(length);
  if (attributes["encoding-type"] === "dataframe")
    attributes["column-order"] = listAttribute(node, "column-order").filter((key) => typeof key === "string");
  return attributes;
}

/** Files from before anndata 0.8 do not say what an array is. */
function encodingOfArray({ type, shape }: TreeArray): Attributes {
  if (type === "record") return encoding("rec-array", "0.2.0");
  if (shape.length === 0) return encoding(type === "text" ? "string" : "numeric-scalar", "0.2.0");
  return type === "text" ? encoding("string-array", "0.2.0") : ARRAY;
}

async function valuesOf(array: TreeArray, rows: Int32Array | undefined): Promise<TypedValues> {
  const width = sizeOf(array.shape.slice(1));
  if (array.type === "text") {
    const texts = await array.texts();
    const rowOf = (row: number) => Array.from({ length: width }, (_, at) => texts[row * width + at] ?? "");
    return { type: "text", values: rows ? [...rows].flatMap(rowOf) : texts };
  }
  const words = exactWords(array, "dense");
  const read = await words.read();
  const rowWords = width * words.width;
  const taken = rows ? emptyLike(read, rows.length * rowWords) : read;
  for (const [at, row] of rows?.entries() ?? []) if (row >= 0) moveValue(read, row, taken, at, rowWords);
  return { type: words.type, values: words.listOf(taken, taken.length / words.width) };
}

export class ElementCopier {
  constructor(
    readonly writer: Hdf5Writer,
    private readonly monitor: Monitor,
    /** Members that their groups are copied without. */
    private readonly moved: readonly string[],
  ) {}

  reporter({ path }: TreeNode) {
    return (fraction: number) => checkpoint(this.monitor, `Saving ${path}`, fraction);
  }

  /** @param index - Replaces that of a table, which AnnData requires to equal the names of its rows. */
  async copy(node: TreeNode, selection: Selection = {}, index?: readonly string[]): Promise<Address> {
    checkLimit(node.file, "nesting", node.path.split("/").length);
    const type = textAttribute(node, "encoding-type");
    if (type === "null") return this.writer.nothing(attributesOf(node));
    // A dense matrix that lacks some of the genes would grow by their zeros.
    const isPadded = node.kind === "array" && selection.columns?.includes(-1);
    const stored = (isSparse(node) || isPadded) && storedMatrixOf(node);
    if (stored) {
      const words = exactWords(stored.values, "sparse");
      return writeSparse(this.writer, contentOfStored(stored, words, selection, this.reporter(node)));
    }
    if (node.kind === "array") return this.#array(node, selection);
    if (type === "dataframe") return this.#table(node, selection.rows, index);
    if (type === "awkward-array" && selection.rows)
      return copyRagged(node, selection.rows, this.writer, (array, rows) => this.#array(array, { rows }));
    const [values, mask] = [arrayAt(node, "values"), arrayAt(node, "mask")];
    // Without gaps it is plain text, which every anndata reads.
    if (type === "nullable-string-array" && values && mask && !(await mask.numbers()).includes(1))
      return this.#array(values, selection);
    return this.#group(node, selection.rows);
  }

  async #group(node: TreeGroup, rows: Int32Array | undefined, index?: readonly string[]): Promise<Address> {
    const attributes = { ...encoding("dict", "0.1.0"), ...attributesOf(node) };
    const members = new Map<string, Address>();
    for (const [name, member] of await membersOf(node)) {
      if (this.moved.includes(member.path)) continue;
      if (attributes["encoding-type"] === "dict" && !(await canCopy(member))) continue;
      const isLevels = name === "categories" && attributes["encoding-type"] === "categorical";
      const copied =
        index && name === attributes._index
          ? this.writer.dataset(index, encoding("string-array", "0.2.0"))
          : await this.copy(member, isLevels ? {} : { rows });
      members.set(name, copied);
    }
    return this.writer.group(members, attributes);
  }

  /** A table of anndata 0.7, or one that lacks some rows, is written anew. */
  async #table(node: TreeGroup, rows: Int32Array | undefined, index?: readonly string[]): Promise<Address> {
    if (textAttribute(node, "encoding-version") === "0.2.0" && !rows?.includes(-1))
      return this.#group(node, rows, index);
    const frame = await readFrame(node, undefined, undefined, []);
    const columns = new Map(
      Array.from(frame.columns, ([name, column]) => [name, rows ? takeColumnRows(column, rows) : column]),
    );
    const stored = frame.index ?? [];
    return writeFrame(
      this.writer,
      index ?? (rows ? Array.from(rows, (row) => stored[row]) : stored),
      columns,
    );
  }

  async #array(array: TreeArray, selection: Selection): Promise<Address> {
    const { rows, columns } = selection;
    const attributes = encodingOfArray(array);
    const shape = array.shape.map((length, axis) => [rows, columns][axis]?.length ?? length);
    if ([rows, columns].some((chosen, axis) => chosen?.some((at) => !(at < array.shape[axis]))))
      throw damaged(array.file, `${array.path} has the wrong shape`);
    if (array.type === "record") {
      const fields = new Map<string, TypedValues & { shape: number[] }>();
      for (const [name, field] of await array.fields())
        fields.set(name, { ...(await valuesOf(field, rows)), shape: field.shape.slice(shape.length) });
      return this.writer.records(fields, attributes, shape);
    }
    if (array.type === "text" || shape.length === 0)
      return this.writer.array(await valuesOf(array, rows), attributes, shape);
    const words = exactWords(array, "dense");
    const list = this.writer.beginList(words.type, { rowShape: shape.slice(1) });
    for await (const { values } of denseParts(array, words, selection, this.reporter(array)))
      list.append(words.listOf(values, values.length / words.width));
    return this.writer.endList(list, attributes, shape[0]);
  }
}
