import type { MemoryLimit, Shortfall } from "#workbench/runs/memory.ts";
import { EngineError } from "../../engine/fault.ts";
import { showNotice } from "../../engine/messages.ts";
import { CANCELLED } from "../../engine/protocol.ts";
import { formatBytes, formatCount } from "../../ui/format.ts";
import { ask } from "../../ui/question.tsx";

type Answer = MemoryLimit["ifTooLarge"];

/** Cancels the job unless the user wants to go on. */
async function askAbout(shortfall: Shortfall): Promise<Answer> {
  const { method, title, neededBytes, availableBytes, sketchCells: cells } = shortfall;
  const answer = await ask({
    title: `${title} is unlikely to fit in memory`,
    text: `It needs about ${formatBytes(neededBytes)} for these cells, and this browser can give about ${formatBytes(availableBytes)}.`,
    options: [
      {
        id: "sketch",
        label: `Use a sketch of about ${formatCount(cells, "cell")}`,
        description: "A random sample in the proportions of the batches. The other cells are only set aside.",
      },
      { id: "cli", label: "Use the command line", description: "For a computer with more memory." },
      { id: "try", label: "Try all cells anyway", description: "If it fails, earlier runs are not lost." },
    ],
  });
  if (answer === "sketch" || answer === "try") return answer;
  if (answer === "cli")
    showNotice(
      `Press "Save h5ad", then run: cellweave integrate SAVED.h5ad --method ${method} --out result.h5ad`,
    );
  throw new EngineError(CANCELLED);
}

/** Makes a call within a job. If the work is unlikely to fit, it asks the user and calls again with the answer. */
export async function askingIfTooLarge<Result extends { shortfall?: Shortfall }>(
  call: (ifTooLarge?: Answer) => Promise<Result>,
): Promise<Result> {
  const result = await call();
  return result.shortfall ? call(await askAbout(result.shortfall)) : result;
}
