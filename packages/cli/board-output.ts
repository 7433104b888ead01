// How `score` and `compare` print a scoreboard.
import { METRICS } from "#analysis/metrics/catalog.ts";
import { IMPORTED, keysOfRun } from "#workbench/runs/run.ts";
import type { BoardRow } from "#workbench/score/board-row.ts";
import { ratingColumns } from "#workbench/score/rating-columns.ts";
import type { Scoreboard } from "#workbench/score/scoreboard.ts";
import type { Terminal } from "./terminal.ts";

const figure = (value?: number) => value?.toFixed(3) ?? "-";

export function duration(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** `bio`, `batch` and `total` are scIB's, and null without labels. */
export function rowAsJson({ name, method, parameters, supervised, seconds, scores, ...row }: BoardRow) {
  return {
    name,
    method,
    embedding: method === IMPORTED ? parameters.key : keysOfRun(name).embedding,
    parameters,
    supervised,
    seconds,
    rating: row.rating ? { ...row.rating, estimated: scores.estimated } : null,
    ...(row.scib ?? { bio: null, batch: null, total: null }),
    metrics: scores.metrics,
    unavailable: scores.unavailable,
    kbetByLabel: scores.kbetByLabel,
    unlabelledCells: scores.unlabelledCells,
    scpop: { ...scores.scpop, sumZscore: row.sumZscore },
    overCorrection: row.overCorrection,
    outOfDate: row.outOfDate,
  };
}

export function tellOutOfDate({ outOfDate }: Scoreboard, { monitor }: Terminal): void {
  for (const { name, reasons } of outOfDate)
    monitor.notice(`The run "${name}" is out of date, and is not ranked. ${reasons.join(" ")}`);
}

export function printRanking({ rows, estimated }: Scoreboard, terminal: Terminal): void {
  const mark = estimated ? "~" : "";
  const columns = ratingColumns(rows);
  terminal.printTable([
    ["Run", ...columns.map(({ title }) => title), ...(estimated ? [] : ["scIB total"]), "Time", ""],
    ...rows.map(({ name, scib, seconds, supervised, overCorrection, outOfDate }) => [
      name,
      ...columns
        .map(({ values }) => values.get(name))
        .map((value) => (value === undefined ? "-" : mark + figure(value))),
      ...(estimated ? [] : [figure(scib?.total)]),
      seconds > 0 ? duration(seconds) : "-",
      [supervised && "supervised", overCorrection && "over-corrects", outOfDate && "out of date"]
        .filter(Boolean)
        .join(", "),
    ]),
  ]);
  if (estimated) terminal.print("~ estimated from provisional cell types; --label scores against your own.");
  for (const { name, overCorrection } of rows)
    if (overCorrection) terminal.print(`${name} may over-correct. ${overCorrection}`);
}

/** Metrics down and runs across, then why any is missing. */
export function printMetrics({ rows }: Scoreboard, terminal: Terminal): void {
  const line = (title: string, valueIn: (row: BoardRow) => number | undefined) =>
    rows.some((row) => valueIn(row) !== undefined)
      ? [[title, ...rows.map((row) => figure(valueIn(row)))]]
      : [];
  const scpopColumns = [...new Set(rows.flatMap(({ scores }) => Object.keys(scores.scpop)))];
  terminal.printTable([
    ["Metric", ...rows.map(({ name }) => name)],
    ...METRICS.flatMap(({ id }) => line(id, ({ scores }) => scores.metrics[id])),
    ...(["bio", "batch", "total"] as const).flatMap((side) =>
      line(`scIB ${side}`, ({ scib }) => scib?.[side]),
    ),
    ...scpopColumns.flatMap((column) =>
      line(`scPOP ${column}`, ({ scores }) => new Map(Object.entries(scores.scpop)).get(column)),
    ),
    ...line("scPOP sumZscore", ({ sumZscore }) => sumZscore),
  ]);
  const missing = rows.flatMap(({ scores }) => Object.entries(scores.unavailable));
  for (const reason of new Set(missing.map(([, reason]) => reason))) {
    const ids = new Set(missing.filter((entry) => entry[1] === reason).map(([id]) => id));
    terminal.print(`Unavailable: ${[...ids].join(", ")}. ${reason}`);
  }
}
