import { formatCount } from "#compute/errors.ts";
import { sumOf } from "#compute/statistics.ts";
import manifest from "../../../package.json" with { type: "json" };
import { columnOrigins } from "../annotate/history.ts";
import { CELLS_CAVEAT, comparesConditions } from "../markers/caveat.ts";
import { type MarkerTest, markerSentence } from "../markers/markers.ts";
import type { Project } from "../project/project.ts";
import { QC, qcOf } from "../quality/record.ts";
import { qualityBySample } from "../quality/table.ts";
import type { Citation, Cite } from "../results/kind.ts";
import type { Run } from "../runs/run.ts";
import { RUN } from "../runs/run-kind.ts";
import { SAVED_KINDS } from "../saved/kinds.ts";
import { SCORES } from "../score/run-scores.ts";
import { currentScores } from "../score/score.ts";

function describeData({ dataset, batch, roles }: Project): string {
  const cells = dataset.cellNames.length;
  const batches =
    roles.batch === undefined ? "" : ` in ${batch.levels.length} batches (column "${roles.batch}")`;
  const values = { counts: "counts", log: "log-normalised values", scaled: "scaled values" }[
    dataset.valueKind
  ];
  return `We analysed ${values} of ${formatCount(dataset.geneNames.length)} genes in ${formatCount(cells)} cells${batches} with Cellweave ${manifest.version}.`;
}

function describeFilter(project: Project, cite: Cite): string[] {
  const [qc, samples] = [qcOf(project), qualityBySample(project)];
  if (qc && samples.length > 0) {
    const others = sumOf(samples.map(({ withoutDoublets, kept }) => withoutDoublets - kept));
    return [
      QC.sentence?.(qc, cite) ?? "",
      others > 0 ? `${formatCount(others)} cells were removed by hand.` : "",
    ];
  }
  const [cells, read] = [project.keptCells.length, project.source.cellNames.length];
  return cells < read
    ? [`Quality control had removed ${formatCount(read - cells)} of ${formatCount(read)} cells.`]
    : [];
}

function describeRun(project: Project, { name, supervised }: Run, cite: Cite): string[] {
  const changes = project.outOfDate(name);
  const kinds = SAVED_KINDS.filter((kind) => kind.ofRun && (kind !== SCORES || currentScores(project, name)));
  return [
    RUN.sentence?.(project.fitOf(name), cite) ?? "",
    changes.length > 0 ? `This run is out of date. ${changes.join(" ")}` : "",
    supervised ? "Cell labels guided the integration." : "",
    ...kinds.map((kind) => {
      const result = project.results.get(kind, name);
      return (result && kind.sentence?.(result, cite)) ?? "";
    }),
  ];
}

/** Of the current results that belong to no run. */
function describeOthers({ results }: Project, cite: Cite): string[] {
  return SAVED_KINDS.filter((kind) => kind !== RUN && kind !== QC && !kind.ofRun)
    .flatMap((kind) => (kind.sentence ? results.list(kind) : []))
    .map((result) => (results.changes(result).length === 0 && result.kind.sentence?.(result, cite)) || "");
}

/** A paragraph for a paper's methods, and the works that it cites by number. */
export function methodsText(project: Project, { run, markers }: { run?: Run; markers?: MarkerTest }) {
  const citations: Citation[] = [];
  const cite: Cite = (work) =>
    `[${citations.findIndex(({ text }) => text === work.text) + 1 || citations.push(work)}]`;
  const sentences = [
    describeData(project),
    ...describeFilter(project, cite),
    ...(run ? describeRun(project, run, cite) : []),
    ...Array.from(columnOrigins(project), ([name, origin]) => origin && `The column "${name}" ${origin}.`),
    ...describeOthers(project, cite),
    markers ? markerSentence(markers, cite) : "",
    markers && comparesConditions(project, markers) ? CELLS_CAVEAT : "",
  ];
  return { paragraph: sentences.filter(Boolean).join(" "), citations };
}
