import { engine } from "../../engine/client.ts";
import { EngineError } from "../../engine/fault.ts";
import { showNotice } from "../../engine/messages.ts";
import { CANCELLED } from "../../engine/protocol.ts";
import { formatBytes, formatCount } from "../../ui/format.ts";
import { ask } from "../../ui/question.tsx";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";

/** All that WebAssembly can address. */
const ENGINE_BYTES = 2 ** 32;

/** Half of the computer's memory, where the browser tells it (in GiB). */
function availableBytes(): number {
  const { deviceMemory = Number.POSITIVE_INFINITY } = navigator as { deviceMemory?: number };
  return Math.min(ENGINE_BYTES, (deviceMemory * 2 ** 30) / 2);
}

/**
 * Call it within a job. If one of the runs is unlikely to fit, it asks what to do: it returns the size of a sketch
 * if one is wanted, and cancels the job unless the user wants to go on.
 */
export async function sketchIfTooLarge(
  runs: readonly { method: string; title: string; parameters: ParameterValues }[],
): Promise<number | undefined> {
  const available = availableBytes();
  const checked = runs.map(async (run) => {
    const shortfall = await engine.integrate.shortfall(run.method, available, run.parameters);
    return shortfall ? [{ ...run, ...shortfall }] : [];
  });
  const worst = (await Promise.all(checked))
    .flat()
    .sort((a, b) => b.neededBytes - a.neededBytes)
    .at(0);
  if (!worst) return undefined;
  const { method, title, neededBytes, sketchCells: cells } = worst;
  const answer = await ask({
    title: `${title} is unlikely to fit in memory`,
    text: `It needs about ${formatBytes(neededBytes)} for these cells, and this browser can give about ${formatBytes(available)}.`,
    options: [
      {
        id: "sketch",
        label: `Use a sketch of about ${formatCount(cells, "cell")}`,
        description: "A random sample in the proportions of the batches. The other cells are only set aside.",
      },
      { id: "cli", label: "Use the command line", description: "For a computer with more memory." },
      { id: "all", label: "Try all cells anyway", description: "If it fails, earlier runs are not lost." },
    ],
  });
  if (answer === "sketch") return cells;
  if (answer === "all") return undefined;
  if (answer === "cli")
    showNotice(
      `Press "Save h5ad", then run: cellweave integrate SAVED.h5ad --method ${method} --out result.h5ad`,
    );
  throw new EngineError(CANCELLED);
}
