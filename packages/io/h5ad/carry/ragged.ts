// Awkward's ragged arrays, on some of their rows. One is a tree of layouts, described by a "form" in JSON, whose
// nodes keep flat buffers named "<form_key>-<role>". Rows are picked from the top down, each node telling its
// contents which of their items are left.
import { z } from "zod";
import { lastAtMost } from "#compute/indices.ts";
import { damaged } from "../../faults.ts";
import type { Address, Hdf5Writer, Value } from "../../hdf5/write/writer.ts";
import { checkLimit } from "../../limits.ts";
import { requireArray, sizeOf, type TreeArray, type TreeGroup, textAttribute } from "../../tree/node.ts";
import { ARRAY, encoding } from "../elements.ts";

const formSchema = z.looseObject({
  class: z.string(),
  form_key: z.string().nullish(),
  content: z.unknown().optional(),
  contents: z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())]).default([]),
  inner_shape: z.array(z.int().nonnegative()).default([]),
  size: z.int().nonnegative().default(1),
  lsb_order: z.boolean().optional(),
});

type CopyArray = (array: TreeArray, rows: Int32Array) => Promise<Address>;

/** @param rows - All must be stored: a ragged array has no value that stands for a missing row. */
export async function copyRagged(
  group: TreeGroup,
  rows: Int32Array,
  writer: Hdf5Writer,
  copyArray: CopyArray,
) {
  const buffers = new Map<string, Address>();
  const fault = () => damaged(group.file, `${group.path} is not a ragged array of a known form`);
  if (rows.includes(-1)) throw new RangeError("It is a ragged array, and has no rows for some of the genes.");

  /** The items from each start up to its stop, and the offsets of these runs once they are joined. */
  const itemsOf = (chosen: Int32Array, startOf: (row: number) => number, stopOf: (row: number) => number) => {
    const offsets = new Float64Array(chosen.length + 1);
    for (const [at, row] of chosen.entries()) {
      offsets[at + 1] = offsets[at] + stopOf(row) - startOf(row);
      if (!(offsets[at + 1] >= offsets[at])) throw fault();
    }
    checkLimit(group.file, "arrayLength", offsets[chosen.length]);
    const items = new Int32Array(offsets[chosen.length]);
    for (const [at, row] of chosen.entries())
      for (let to = offsets[at], item = startOf(row); to < offsets[at + 1]; ) items[to++] = item++;
    return { items, offsets };
  };
  const evenItemsOf = (chosen: Int32Array, size: number) =>
    itemsOf(
      chosen,
      (row) => row * size,
      (row) => (row + 1) * size,
    ).items;

  /** Writes the node's buffers, and returns its new form. */
  const take = async (given: unknown, chosen: Int32Array): Promise<object> => {
    const form = formSchema.safeParse(given).data;
    if (!form) throw fault();
    const same = given as object;
    const nameOf = (role: string) => `${form.form_key}-${role}`;
    const read = (role: string) => requireArray(group, nameOf(role)).numbers();
    const write = (role: string, value: Value) => buffers.set(nameOf(role), writer.dataset(value, ARRAY));
    const writeIndices = (role: string, indices: ArrayLike<number>) =>
      write(role, BigInt64Array.from(Array.from(indices), BigInt));
    const eachContent = async (chosenOf: (at: number) => Int32Array) => {
      const taken: [string, object][] = [];
      for (const [key, content] of Object.entries(form.contents))
        taken.push([key, await take(content, chosenOf(taken.length))]);
      return Array.isArray(form.contents) ? taken.map(([, content]) => content) : Object.fromEntries(taken);
    };
    switch (form.class) {
      case "EmptyArray":
        return same;
      case "NumpyArray": {
        const data = requireArray(group, nameOf("data"));
        const size = data.shape.length === 1 ? sizeOf(form.inner_shape) : 1;
        buffers.set(nameOf("data"), await copyArray(data, evenItemsOf(chosen, size)));
        return same;
      }
      case "RegularArray":
        return { ...same, content: await take(form.content, evenItemsOf(chosen, form.size)) };
      case "UnmaskedArray":
        return { ...same, content: await take(form.content, chosen) };
      case "RecordArray":
        return { ...same, contents: await eachContent(() => chosen) };
      case "ListOffsetArray":
      case "ListArray": {
        const starts = await read(form.class === "ListArray" ? "starts" : "offsets");
        const stops = form.class === "ListArray" ? await read("stops") : starts.subarray(1);
        const { items, offsets } = itemsOf(
          chosen,
          (row) => starts[row],
          (row) => stops[row],
        );
        writeIndices("offsets", offsets);
        return {
          ...same,
          class: "ListOffsetArray",
          offsets: "i64",
          content: await take(form.content, items),
        };
      }
      case "ByteMaskedArray":
      case "BitMaskedArray": {
        const mask = await read("mask");
        const bitOf = (row: number) => (mask[row >> 3] >> (form.lsb_order ? row & 7 : 7 - (row & 7))) & 1;
        write("mask", Int8Array.from(chosen, form.class === "BitMaskedArray" ? bitOf : (row) => mask[row]));
        return { ...same, class: "ByteMaskedArray", mask: "i8", content: await take(form.content, chosen) };
      }
      case "IndexedArray":
      case "IndexedOptionArray": {
        const stored = await read("index");
        const index = chosen.map((row) => stored[row]);
        // Rows may share an item, as those of a categorical array do.
        const items = Int32Array.from(new Set(index.filter((item) => item >= 0))).sort();
        writeIndices(
          "index",
          index.map((item) => (item < 0 ? -1 : lastAtMost(items, item))),
        );
        return { ...same, index: "i64", content: await take(form.content, items) };
      }
      case "UnionArray": {
        const [tags, index] = [await read("tags"), await read("index")];
        const counts = new Int32Array(128);
        write(
          "tags",
          Int8Array.from(chosen, (row) => tags[row]),
        );
        writeIndices(
          "index",
          chosen.map((row) => counts[tags[row]]++),
        );
        const itemsWith = (tag: number) => chosen.filter((row) => tags[row] === tag).map((row) => index[row]);
        return { ...same, index: "i64", contents: await eachContent(itemsWith) };
      }
      default:
        throw fault();
    }
  };

  const form = JSON.stringify(await take(JSON.parse(textAttribute(group, "form") ?? "null"), rows));
  return writer.group(buffers, { ...encoding("awkward-array", "0.1.0"), form, length: rows.length });
}
