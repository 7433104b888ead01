import { type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { type CellGroup, groupsOfColumn, listGroups } from "../views/groups.ts";
import { columnOrigins, editColumns } from "./history.ts";

const BY_HAND = "was edited by hand";

function labelsOf(project: Project, column: string): Factor {
  if (project.columns.has(column)) return groupsOfColumn(project, column);
  return { levels: [], codes: new Int32Array(project.keptCells.length).fill(-1) };
}

/** Labels that lost all their cells go, and new ones take their places, so that the others keep their colours. */
function relabel(earlier: Factor, groups: readonly CellGroup[]): Factor {
  const named = [...new Set(groups.map(({ name }) => name).filter(Boolean))];
  const names = [...new Set([...earlier.levels, ...named])];
  const codes = earlier.codes.slice();
  for (const { name, cells } of groups) {
    const code = name === "" ? -1 : names.indexOf(name);
    for (const cell of cells) codes[cell] = code;
  }
  const sizes = levelSizes({ levels: names, codes });
  const isUsed = (code: number) => sizes[code] > 0;
  const fresh = [...names.keys()].slice(earlier.levels.length).filter(isUsed);
  const kept = [...earlier.levels.keys()].flatMap((code) => (isUsed(code) ? code : (fresh.shift() ?? [])));
  const placed = [...kept, ...fresh];
  const newCode = names.map((_, code) => placed.indexOf(code));
  return { levels: placed.map((code) => names[code]), codes: codes.map((code) => newCode[code] ?? -1) };
}

function applyNames(project: Project, column: string, title: string, groups: readonly CellGroup[]): void {
  const trimmed = groups.map(({ name, cells }) => ({ name: name.trim(), cells }));
  const earlier = columnOrigins(project).get(column) ?? BY_HAND;
  editColumns(project, title, [
    {
      name: column,
      column: columnOfFactor(relabel(labelsOf(project, column), trimmed)),
      origin: earlier.endsWith(BY_HAND) ? earlier : `${earlier}, and ${BY_HAND}`,
    },
  ]);
}

/** Gives the cells a label in `column`, which is made if need be. An empty name removes their labels. */
export function nameCells(project: Project, column: string, cells: Int32Array, name: string): void {
  applyNames(project, column, `naming ${cells.length} cells`, [{ name, cells }]);
}

/** Labels whole groups of the column `from`, which may be `column` itself. Groups of one name merge. */
export function nameGroups(
  project: Project,
  column: string,
  from: string,
  names: ReadonlyMap<string, string>,
): void {
  const groups = listGroups(groupsOfColumn(project, from)).flatMap(({ name: level, cells }) => {
    const name = names.get(level);
    return name === undefined ? [] : { name, cells };
  });
  applyNames(project, column, "naming groups", groups);
}

/** Each group of `from`, with the label that more than half of its cells have in `column`. */
export function labelsOfGroups(project: Project, column: string, from: string) {
  const labels = labelsOf(project, column);
  return listGroups(groupsOfColumn(project, from)).map(({ name, cells }) => {
    const code = levelSizes(takeFactor(labels, cells)).findIndex((size) => 2 * size > cells.length);
    return { group: name, cells: cells.length, label: labels.levels[code] ?? "" };
  });
}
