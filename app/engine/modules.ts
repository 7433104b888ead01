/**
 * The engine's API. A feature adds one line here, and the page calls each function that the module exports as
 * `engine.<feature>.<function>(…)`. Only `*.engine.ts` files, which run in the worker, import engine code.
 */
export const MODULES = {
  backend: () => import("../shell/backend.engine.ts"),
  benchmark: () => import("../benchmark/benchmark.engine.ts"),
  data: () => import("../data/data.engine.ts"),
  project: () => import("../project/summary.engine.ts"),
  cells: () => import("../project/cells.engine.ts"),
  prepare: () => import("../prepare/prepare.engine.ts"),
  advise: () => import("../advise/advise.engine.ts"),
  compare: () => import("../compare/compare.engine.ts"),
  integrate: () => import("../integrate/integrate.engine.ts"),
  runs: () => import("../project/runs.engine.ts"),
  factors: () => import("../integrate/factors.engine.ts"),
  smnn: () => import("../smnn/smnn.engine.ts"),
  explore: () => import("../explore/explore.engine.ts"),
  markers: () => import("../explore/markers.engine.ts"),
  annotate: () => import("../explore/annotate.engine.ts"),
  exports: () => import("../export/export.engine.ts"),
  deconvolve: () => import("../deconvolve/deconvolve.engine.ts"),
  storage: () => import("../storage/storage.engine.ts"),
  learn: () => import("../learn/learn.engine.ts"),
  save: () => import("../project/save.engine.ts"),
};
