import type { BackendReport, BenchmarkReport } from "#workbench/benchmark/benchmark.ts";
import type { Timing } from "#workbench/benchmark/measure.ts";
import { BACKEND_TITLES } from "../../features/backend/backend-choice.ts";
import { formatNumber, formatPercent } from "../../ui/format.ts";

export type TaskSummary = BenchmarkReport["tasks"][number];

function describeSpeedUp(speedUp: number): string {
  const times = Number(Math.max(speedUp, 1 / speedUp).toPrecision(2));
  if (!Number.isFinite(times)) return "";
  return times === 1 ? "as fast" : `${formatNumber(times)}× ${speedUp > 1 ? "faster" : "slower"}`;
}

export const LEFT_TO_WASM = "Left to WebAssembly";

export function describeTiming(
  { unit }: TaskSummary,
  { size, seconds, rate, deviceShare = 1, againstWasm }: Timing,
) {
  const share = deviceShare < 0.995 ? `, ${formatPercent(deviceShare)} on the GPU` : "";
  return {
    rate: `${formatNumber(rate)} ${unit}/s`,
    time: `${formatNumber(1000 * seconds)} ms for ${size}${share}`,
    speed: againstWasm && describeSpeedUp(againstWasm.speedUp),
    agreement:
      againstWasm &&
      `${againstWasm.agrees ? "Agrees" : "Disagrees"}: ${againstWasm.difference === 0 ? "identical" : `differs by ${againstWasm.difference.toExponential(0)}`}`,
  };
}

export function describeSelfCheck({ name, adapter, passedSelfCheck }: BackendReport): string {
  if (name === "wasm") return "The others are checked against it.";
  if (adapter.kind === "none") return "";
  if (passedSelfCheck === undefined) return "Self-check: not tried yet.";
  return `Self-check: ${passedSelfCheck ? "passed" : "failed"}.`;
}

export const ADAPTER_KINDS = { hardware: "Available", software: "Software only", none: "Not available" };

/** Markdown, to paste into a message or a bug report. */
export function textOfReport({ tasks, backends, automatic, isComplete }: BenchmarkReport): string {
  const about = backends.map((backend) => {
    const { name, adapter, failure } = backend;
    const facts = [
      `${ADAPTER_KINDS[adapter.kind]} (${adapter.description}).`,
      describeSelfCheck(backend),
      failure,
    ];
    return `- ${BACKEND_TITLES[name]}: ${facts.filter(Boolean).join(" ")}`;
  });
  const rows = tasks.map((task) => [
    task.title,
    ...backends.map(({ timings: { [task.id]: timing } }) => {
      if (timing?.deviceShare === 0) return LEFT_TO_WASM;
      return timing ? Object.values(describeTiming(task, timing)).filter(Boolean).join("; ") : "–";
    }),
  ]);
  const heading = ["Task", ...backends.map(({ name }) => BACKEND_TITLES[name])];
  return [
    `# Cellweave benchmark${isComplete ? "" : " (unfinished)"}`,
    "",
    `- Browser: ${navigator.userAgent}`,
    ...about,
    "- Speed and agreement are against WebAssembly on the same input.",
    ...(automatic ? [`- Automatic chooses ${BACKEND_TITLES[automatic]}.`] : []),
    "",
    ...[heading, heading.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`),
    "",
  ].join("\n");
}
