/**
 * The engine's API. A feature adds one line here, and the page calls each function that the module exports as
 * `engine.<feature>.<function>(…)`. Only `*.engine.ts` files, which run in the worker, import engine code.
 */
export const MODULES = {
  backend: () => import("../features/backend/backend.engine.ts"),
  benchmark: () => import("../pages/benchmark/benchmark.engine.ts"),
  data: () => import("../features/opening/data.engine.ts"),
  project: () => import("../project/summary.engine.ts"),
  cells: () => import("../features/cells/cells.engine.ts"),
  prepare: () => import("../pages/prepare/prepare.engine.ts"),
  quality: () => import("../features/quality/quality.engine.ts"),
  advise: () => import("../pages/advise/advise.engine.ts"),
  compare: () => import("../features/comparison/compare.engine.ts"),
  integrate: () => import("../features/integration/integrate.engine.ts"),
  runs: () => import("../features/runs/runs.engine.ts"),
  factors: () => import("../pages/integrate/factors.engine.ts"),
  smnn: () => import("../pages/integrate/smnn/smnn.engine.ts"),
  explore: () => import("../features/exploration/explore.engine.ts"),
  markers: () => import("../features/exploration/markers.engine.ts"),
  annotate: () => import("../pages/explore/annotate.engine.ts"),
  differential: () => import("../features/differential/differential.engine.ts"),
  mapping: () => import("../features/mapping/mapping.engine.ts"),
  exports: () => import("../pages/export/export.engine.ts"),
  deconvolve: () => import("../pages/deconvolve/deconvolve.engine.ts"),
  storage: () => import("../storage/storage.engine.ts"),
  learn: () => import("../pages/learn/learn.engine.ts"),
  save: () => import("../features/saving/save.engine.ts"),
};

type Modules = typeof MODULES;

declare module "../engine/client.ts" {
  interface EngineModules extends Modules {}
}
