// The public API, documented in docs/library.md. Whatever is exported here must keep working in every release,
// with every member that its types reach. Mark a member as internal to keep it out of the package's types.

export type { MarkerTable } from "#analysis/markers/table.ts";
export type { ParameterDescription } from "#analysis/parameters.ts";
export type { Backend, BackendName } from "#compute/backend.ts";
export { InputError } from "#compute/errors.ts";
export type { Factor } from "#compute/factor.ts";
export type { Progress } from "#compute/job.ts";
export type { Matrix, Matrix64 } from "#compute/matrix.ts";
export type { Remedy } from "#compute/remedies.ts";
export { sourceOfBlob } from "#io/blob-source.ts";
export type { Column, Dataset, ReadOptions } from "#io/dataset.ts";
export { MemorySink, type Sink } from "#io/sink.ts";
export { type Source, sourceOfBytes } from "#io/source.ts";
export type { Figure } from "#methods/figure.ts";
export { type Advice, advise } from "./advise/advise.ts";
export { type TransferOptions, transferLabels } from "./annotate/transfer.ts";
export { type CompareOptions, compare } from "./compare/compare.ts";
export type { Comparison } from "./compare/comparison.ts";
export {
  checkShuffledGroups,
  type Deconvolution,
  type DeconvolveInput,
  type DeconvolveOptions,
  deconvolve,
} from "./deconvolve/deconvolve.ts";
export type { DifferentialDesign } from "./differential/design.ts";
export { type DifferentialOptions, differential, differentialsOf } from "./differential/differential.ts";
export type { Differential } from "./differential/result.ts";
export { type ExportOptions, exportProject } from "./export/export.ts";
export { findGene, geneExpression } from "./genes/expression.ts";
export { type MapOptions, type Mapping, mapQuery } from "./mapping/map.ts";
export { saveMapping } from "./mapping/output.ts";
export { suggestNames } from "./mapping/suggest.ts";
export { type MarkerTest, testMarkers } from "./markers/markers.ts";
export { type AddOptions, addSamples } from "./open/grow.ts";
export { type Inspection, inspect } from "./open/inspect.ts";
export { addMetadata } from "./open/metadata.ts";
export { type OpenOptions, openProject } from "./open/open.ts";
export { type BackendChoice, type BackendOptions, selectBackend } from "./platform/backends.ts";
export { type JobOptions, Project } from "./project/project.ts";
export type { Roles } from "./project/roles.ts";
export { measureQuality, passingCells, type Quality } from "./quality/measure.ts";
export { type QcOptions, qualityControl } from "./quality/quality-control.ts";
export { removeCells, restoreCells } from "./quality/removals.ts";
export type { SampleQuality } from "./quality/table.ts";
export { describeMethods, type MethodDescription } from "./runs/describe-methods.ts";
export { type IntegrateOptions, importEmbedding, integrate } from "./runs/integrate.ts";
export type { Run } from "./runs/run.ts";
export { clusterRun, layOutRun, type StepOptions } from "./runs/run-steps.ts";
export { type SaveOptions, saveProject } from "./saved/save.ts";
export type { RunScores } from "./score/run-scores.ts";
export { scoreRun } from "./score/score.ts";
export { type Scoreboard, scoreboard } from "./score/scoreboard.ts";
export { type SimulationOptions, simulate } from "./simulate/simulate.ts";
