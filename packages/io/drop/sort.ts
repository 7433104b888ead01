// Sorts whatever was dropped into things to read, in order.
import { InputError, quoteList } from "#compute/errors.ts";
import { compareCodePoints } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import { expandArchives } from "../archive/expand.ts";
import type { ReadOptions } from "../dataset.ts";
import { groupMtxFiles, isPlainList, type MtxGroup } from "../mtx/group.ts";
import { fileNameOf } from "../sample.ts";
import type { Source } from "../source.ts";
import { gatherZarrStores, type ZarrStore } from "../zarr/stores.ts";
import { type FileKind, kindOf, refusalOf } from "./detect.ts";
import { byProducts, spareCopies } from "./pipelines.ts";

export type Input =
  | { readonly kind: "hdf5" | "r" | "table"; readonly source: Source }
  | { readonly kind: "mtx"; readonly group: MtxGroup }
  | { readonly kind: "zarr"; readonly store: ZarrStore };

/** A file with such a name was meant to be read, so it is never passed over. */
const NAMED_AS_DATA =
  /\.(h5ad|h5mu|h5|hdf5|loom|mtx|rds|rda|rdata|csv|tsv|txt|xlsx?|zip|tar|tgz|crdownload|part)(\.(gz|bz2|xz))?$/i;

/** Files stay in the order given. Those from one archive go by name, as those from a folder do. */
function inOrder(expanded: readonly Source[], given: readonly Source[]): Source[] {
  const positions = new Map(given.map(({ path }, position) => [path, position]));
  const positionOf = (path: string): number => {
    let origin = path;
    while (!positions.has(origin) && origin.includes("/")) origin = origin.slice(0, origin.lastIndexOf("/"));
    return positions.get(origin) ?? 0;
  };
  return expanded
    .map((source) => ({ source, position: positionOf(source.path) }))
    .sort((a, b) => a.position - b.position || compareCodePoints(a.source.path, b.source.path))
    .map(({ source }) => source);
}

function checkDistinct(matrices: readonly Source[]): void {
  const repeated = matrices.find(({ path }, i) => matrices.findIndex((other) => other.path === path) < i);
  if (!repeated) return;
  throw new InputError({
    code: "same-name",
    message: `Several files are called ${repeated.path}, so their barcodes and genes cannot be told apart.`,
    hint: "Open each sample's folder instead of the files inside it.",
  });
}

function missingMatrix({ path }: Source): InputError {
  return new InputError({
    code: "missing-matrix",
    message: `${path} is a list of barcodes or genes without its matrix: matrix.mtx is missing.`,
    hint: "Open the whole folder, or the matrix together with its barcodes and features files.",
  });
}

function withoutByProducts(sources: readonly Source[], passedOver: string[]): Source[] {
  const unwanted = byProducts(sources.map(({ path }) => path));
  for (const path of unwanted) passedOver.push(path);
  return sources.filter(({ path }) => !unwanted.has(path));
}

export async function sortDrop(
  given: readonly Source[],
  options: ReadOptions,
  monitor: Monitor,
): Promise<{ inputs: Input[]; notices: string[] }> {
  const passedOver: string[] = [];
  // Also before unpacking, since a pipeline's folder holds gigabytes of compressed reads.
  const expanded = await expandArchives(withoutByProducts(given, passedOver), monitor);
  const items = gatherZarrStores(withoutByProducts(inOrder(expanded, given), passedOver));
  const kinds = new Map<Source, FileKind | undefined>();
  for (const item of items) if ("read" in item) kinds.set(item, await kindOf(item));
  const ofKind = (...wanted: (FileKind | undefined)[]) =>
    [...kinds.keys()].filter((source) => wanted.includes(kinds.get(source)));

  const unknown = ofKind(undefined);
  const refused = unknown.find(({ path }) => unknown.length === items.length || NAMED_AS_DATA.test(path));
  if (refused) throw refusalOf(refused);
  for (const { path } of unknown) passedOver.push(path);

  checkDistinct(ofKind("mtx"));
  const groups = groupMtxFiles(ofKind("mtx"), ofKind("table"), options.layer);
  const grouped = new Set(groups.flatMap(({ files }) => files));
  const matrices = [...ofKind("hdf5"), ...groups.map(({ matrix }) => matrix)];
  const spare = spareCopies(
    matrices.map(({ path }) => path),
    options,
  );
  const hasOnlyLists = items.every((item) => "read" in item && isPlainList(item));
  const inputs = items.flatMap((item): Input[] => {
    if (!("read" in item)) return [{ kind: "zarr", store: item }];
    const kind = kinds.get(item);
    if (kind === undefined || spare.has(item.path)) return [];
    if (kind === "mtx")
      return groups.filter(({ matrix }) => matrix === item).map((group) => ({ kind, group }));
    if (grouped.has(item)) return [];
    if (kind !== "table" || !isPlainList(item) || (groups.length === 0 && !hasOnlyLists))
      return [{ kind, source: item }];
    // A list of genes may be left over from a shared set; a list of barcodes means a sample without its counts.
    if (groups.length === 0 || /barcodes/i.test(fileNameOf(item.path))) throw missingMatrix(item);
    passedOver.push(item.path);
    return [];
  });

  const notices: string[] = [];
  if (spare.size > 0)
    notices.push(`Not read, as they are other versions of the same cells: ${quoteList([...spare], 4)}.`);
  if (passedOver.length > 0) notices.push(`Not read: ${quoteList(passedOver.map(fileNameOf), 8)}.`);
  return { inputs, notices };
}
