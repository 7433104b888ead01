import type { Backend } from "#compute/backend.ts";
import { deviceShare } from "#compute/workspace/work-log.ts";
import type { Fit } from "./stored-fit.ts";

/** Returns what tells where the work since this call has run. A GPU counts only if it did some. */
export function watchPlacement({ name, work }: Backend): () => Pick<Fit, "backend" | "placement"> {
  if (!work) return () => ({ backend: name });
  const before = work.totals;
  return () => {
    const placement = work.since(before);
    return deviceShare(Object.values(placement)) > 0 ? { backend: name, placement } : { backend: "wasm" };
  };
}
