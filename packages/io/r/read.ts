import { InputError, quoteList } from "#compute/errors.ts";
import { factorOf } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import { textsOfColumn } from "../columns.ts";
import type { Contents } from "../contents.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { checkLimit } from "../limits.ts";
import { type Sample, sampleNameOf } from "../sample.ts";
import type { Source } from "../source.ts";
import type { Table } from "../table/table.ts";
import { isExperiment, readExperiment } from "./experiment.ts";
import { columnsOfFrame, type Frame, frameOf } from "./frame.ts";
import { chooseLayer, noMatrix } from "./layers.ts";
import { isLiger, ligerSampleNames, readLiger } from "./liger.ts";
import { annotationsFor, groupBySample, type MatrixMember, type Member, membersOf } from "./members.ts";
import { parseRData } from "./parse.ts";
import { plainMatrixOf, readPlain } from "./plain.ts";
import { isSeurat, isSeuratAssay, readSeurat } from "./seurat.ts";
import { classesOf } from "./value.ts";

interface Found {
  readonly member: Member;
  readonly sample: Omit<Sample, "name" | "files">;
}

const labelOf = ({ path }: Member) => path.join("/");

/** The parts of each path in which the samples differ. */
function sampleNames(stem: string, members: readonly Member[]): string[] {
  return members.map(({ path }) => {
    const own = path.filter((part, depth) => members.some((other) => other.path[depth] !== part)).join("_");
    return own === "" ? stem : /^\d+$/.test(own) ? `${stem}_${own}` : own;
  });
}

async function readMatrices(
  file: string,
  matrices: readonly MatrixMember[],
  others: readonly Member[],
  options: ReadOptions,
  monitor: Monitor,
) {
  const groups = groupBySample(matrices, options.asVersion1);
  const used = new Set(groups.flat().map(({ path }) => path));
  const found: Found[] = [];
  for (const group of groups) {
    const names = group.length > 1 ? sampleNames("", group) : [""];
    const layers = group.map((member, at) => ({
      member,
      name: names[at].replace(/^_/, ""),
      assayRank: 0,
      matrix: member.plain.matrix,
    }));
    const choice = group.length > 1 ? chooseLayer(file, layers, options.layer) : undefined;
    const member = choice?.layer.member ?? group[0];
    const sample = await readPlain(
      groups.length > 1 ? `${file} (${labelOf(member)})` : file,
      member.plain,
      monitor,
    );
    const obs = new Map(sample.obs);
    for (const [{ path }, columns] of annotationsFor(file, member, sample.cellNames, others, groups.length)) {
      const added = [...columns].filter(([name]) => !obs.has(name));
      for (const [name, column] of added) obs.set(name, column);
      if (added.length > 0) used.add(path);
    }
    const choices = [...(sample.choices ?? []), ...(choice?.about.choices ?? [])];
    const notices = [...(sample.notices ?? []), ...(choice?.about.notices ?? [])];
    found.push({
      member,
      sample: { ...sample, obs, matrixName: choice?.about.matrixName, choices, notices },
    });
  }
  return { found, used };
}

function tableOfFrame(file: string, frame: Frame): Table {
  const entry = (name: string, column: Column, hasHeading: boolean) => ({
    name,
    hasHeading,
    column,
    texts: textsOfColumn(column).map((text) => text ?? ""),
  });
  const columns = Array.from(columnsOfFrame(file, frame), ([name, column]) => entry(name, column, true));
  if (frame.rowNames)
    columns.unshift(entry("row.names", { type: "category", ...factorOf(frame.rowNames) }, false));
  return { file, rows: frame.rows, columns, notices: [] };
}

/** The file's one data frame as a table, whatever its columns hold. */
export function readRTable(source: Source): Table {
  const frames = membersOf(parseRData(source).root).flatMap(({ value }) => frameOf(source.path, value) ?? []);
  if (frames.length === 1) return tableOfFrame(source.path, frames[0]);
  throw new InputError({
    code: "not-a-table",
    message: `${source.path} holds ${frames.length} data frames, where one is needed.`,
    hint: "Save the one data frame on its own, with saveRDS() or write.csv().",
  });
}

/** The samples in an .rds or .rda file or, if all that it holds is one data frame of annotations, that table. */
export async function readRInput(source: Source, options: ReadOptions, monitor: Monitor): Promise<Contents> {
  const file = source.path;
  const { root, isWorkspace } = parseRData(source);
  const members = membersOf(root).filter(
    ({ path, value }) => value.type !== "null" && path[0] !== ".Random.seed",
  );
  checkLimit(file, "rObjects", members.length);
  const objects = members.filter(
    ({ value }) =>
      isSeurat(value) ||
      isSeuratAssay(value) ||
      isExperiment(value) ||
      (isLiger(value) && !options.asVersion1),
  );
  let found: Found[] = [];
  let used = new Set(objects.map(({ path }) => path));
  for (const member of objects.filter(({ value }) => isLiger(value))) {
    for (const name of ligerSampleNames(member.value)) {
      const part = { ...member, path: [...member.path, name] };
      found.push({
        member: part,
        sample: await readLiger(`${file} (${name})`, member.value, name, options, monitor),
      });
    }
  }
  for (const member of objects.filter(({ value }) => !isLiger(value))) {
    const read = isExperiment(member.value) ? readExperiment : readSeurat;
    const label = objects.length > 1 ? `${file} (${labelOf(member)})` : file;
    found.push({ member, sample: await read(label, member.value, options, monitor) });
  }
  if (objects.length === 0) {
    const judged = members.map((member) => ({
      ...member,
      plain: plainMatrixOf(file, member.value, options),
    }));
    const matrices = judged.filter((member): member is MatrixMember => member.plain !== undefined);
    const others = judged.filter(({ plain }) => !plain);
    if (matrices.length > 0) ({ found, used } = await readMatrices(file, matrices, others, options, monitor));
  }
  if (found.length === 0) {
    const frame = members.length === 1 && frameOf(file, members[0].value);
    if (frame) return { kind: "metadata", table: tableOfFrame(file, frame) };
    const kinds = new Set(members.map(({ value }) => classesOf(value)[0] ?? value.type));
    throw noMatrix(
      file,
      kinds.size > 0 ? `R objects of class ${quoteList([...kinds])}` : "an empty R object",
    );
  }

  const unused = members.filter(({ path }) => !used.has(path)).map(labelOf);
  const leftOut =
    unused.length > 0
      ? [`${file} also holds ${quoteList(unused)}, which did not fit its samples and stayed out.`]
      : [];
  const names = sampleNames(
    sampleNameOf(file),
    found.map(({ member }) => member),
  );
  const samples = found.map(({ sample }, index) => ({
    ...sample,
    name: names[index],
    files: [file],
    format: `${sample.format} (${isWorkspace ? "rda" : "rds"})`,
    notices: [...(sample.notices ?? []), ...(index === 0 ? leftOut : [])],
  }));
  return { kind: "expression", samples };
}
