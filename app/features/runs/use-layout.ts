import { useRef } from "react";
import type { LayoutKind } from "#workbench/runs/run.ts";
import { engine } from "../../engine/client.ts";
import { EngineError } from "../../engine/fault.ts";
import type { JobOptions } from "../../engine/jobs.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { type Query, useQuery } from "../../engine/use-query.ts";
import { changeProject, createProjectState, useProject } from "../../project/project-store.ts";
import { LAYOUT_TITLES, useViewSettings, type ViewSettings } from "../../project/view-settings.ts";
import { isStill } from "../../ui/motion.ts";

/** The latest positions of each layout that is converging. */
const useFrames = createProjectState<Readonly<Record<string, Float32Array | undefined>>>({});

/** Where cells do not glide, each frame is a jump, and may be drawn by the processor that lays them out. */
const STILL_FRAME_MS = 1000;
let nextStillFrame = 0;

const keyOf = (run: string, kind: LayoutKind) => `${run}/${kind}`;

/** Lets the views of a run follow its layout. Call it with `undefined` once the project has the result. */
export function showFrame(run: string, kind: LayoutKind, positions: Float32Array | undefined): void {
  if (positions && isStill() && performance.now() < nextStillFrame) return;
  nextStillFrame = positions ? performance.now() + STILL_FRAME_MS : 0;
  useFrames.setState({ [keyOf(run, kind)]: positions });
}

interface LayoutOptions extends Pick<JobOptions<never>, "signal" | "onFault"> {
  /** By default, those of the view settings. */
  parameters?: ViewSettings["layoutParameters"];
}

/** Computes a run's layout, or computes it again. */
export async function layOut(run: string, kind: LayoutKind, { parameters, ...options }: LayoutOptions = {}) {
  const layoutParameters = parameters ?? useViewSettings.getState().layoutParameters;
  const outcome = await changeProject(
    {
      title: `${LAYOUT_TITLES[kind]} of ${run}`,
      onUpdate: (positions) => showFrame(run, kind, positions),
      ...options,
    },
    (job: JobTicket<Float32Array>) => engine.runs.layOut(job, run, kind, layoutParameters),
  );
  showFrame(run, kind, undefined);
  return outcome;
}

/**
 * A run's positions: its frames while they converge, then the result. A layout that the run lacks is computed.
 * The run itself may be one that is still being made.
 */
export function useLayout(name: string, kind: LayoutKind): Query<Float32Array> {
  const { runs, cells } = useProject();
  const run = runs.find((candidate) => candidate.name === name);
  const layoutId = run?.layoutIds[kind];
  const frame = useFrames((frames) => frames[keyOf(name, kind)]);

  const query = useQuery(run && [name, run.embeddingId, kind, layoutId], async (signal) => {
    if (layoutId === undefined) {
      const outcome = await layOut(name, kind, { signal, onFault: () => {} });
      if (!outcome.ok) throw new EngineError(outcome.fault);
    }
    return engine.runs.layout(name, kind);
  });

  // While a finished layout is fetched the last picture stays, so that the cells glide from it.
  const last = useRef<Float32Array>(undefined);
  const settled = query.isLoading ? (layoutId === undefined ? undefined : last.current) : query.value;
  last.current = frame ?? settled;
  return {
    ...query,
    value: last.current?.length === 2 * cells ? last.current : undefined,
    isLoading: query.isLoading || frame !== undefined || !run,
  };
}
