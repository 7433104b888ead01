import { Copy, Download, Gauge } from "lucide-react";
import { create } from "zustand";
import type { BenchmarkReport } from "#workbench/benchmark/benchmark.ts";
import { engine } from "../../engine/client.ts";
import { cancelJob, runJob, useJob } from "../../engine/jobs.ts";
import { copyText } from "../../engine/messages.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import {
  BACKEND_OPTIONS,
  BACKEND_TITLES,
  chooseBackend,
  useBackend,
} from "../../features/backend/backend-choice.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { download } from "../../ui/download.ts";
import { ProgressBar } from "../../ui/feedback.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { textOfReport } from "./report-text.ts";
import { ResultTable } from "./result-table.tsx";

const JOB = "benchmark";
const LENGTHS = [
  { id: "quick", label: "Quick" },
  { id: "thorough", label: "Thorough" },
] as const;
const LEAST_SECONDS = { quick: 0.02, thorough: 0.2 };

/** It belongs to the computer, so it outlasts the page and the project. */
const useBenchmark = create<{ length: keyof typeof LEAST_SECONDS; measured?: BenchmarkReport }>(() => ({
  length: "quick",
}));

async function measure(): Promise<void> {
  const show = (measured: BenchmarkReport) => useBenchmark.setState({ measured });
  const leastSeconds = LEAST_SECONDS[useBenchmark.getState().length];
  await runJob(
    { title: "Measuring the back ends", tag: JOB, onUpdate: show },
    async (job: JobTicket<BenchmarkReport>) => show(await engine.benchmark.measure(job, leastSeconds)),
  );
}

function copy(report: BenchmarkReport): Promise<void> {
  return copyText(textOfReport(report), "The results are copied, as a Markdown table.");
}

function save(report: BenchmarkReport): void {
  download("cellweave-benchmark.md", new Blob([textOfReport(report)], { type: "text/markdown" }));
}

function Toolbar() {
  const { length, measured } = useBenchmark();
  const job = useJob(JOB);
  return (
    <>
      <Button variant="primary" icon={Gauge} isPending={job !== undefined} onPress={measure}>
        Measure
      </Button>
      <Segmented
        label="Length"
        options={LENGTHS}
        value={length}
        onChange={(next) => useBenchmark.setState({ length: next })}
      />
      {job && (
        <>
          <ProgressBar label="Benchmark" fraction={job.progress?.fraction ?? 0} />
          <Button variant="quiet" isDisabled={job.isCancelled} onPress={() => cancelJob(job.id)}>
            Stop
          </Button>
        </>
      )}
      <span className="grow" />
      <Button icon={Copy} isDisabled={!measured} onPress={() => measured && copy(measured)}>
        Copy results
      </Button>
      <Button icon={Download} isDisabled={!measured} onPress={() => measured && save(measured)}>
        Save results
      </Button>
    </>
  );
}

function automaticText({ automatic, backends }: BenchmarkReport): string {
  if (!automatic)
    return "Automatic takes the graphics card if it passes a self-check and is clearly faster. Measure to see whether it does.";
  const hasCard = backends.some(({ name, adapter }) => name !== "wasm" && adapter.kind === "hardware");
  const reason =
    automatic !== "wasm"
      ? "it clearly beat the CPU in a short probe. A stage that would be slower there still stays on the CPU"
      : hasCard
        ? "the graphics card did not clearly beat the CPU in a short probe"
        : "the browser offers no real graphics card";
  return `Automatic chooses ${BACKEND_TITLES[automatic]} here, because ${reason}.`;
}

function Results({ report }: { report: BenchmarkReport }) {
  const { choice } = useBackend();
  const options = BACKEND_OPTIONS.map((option) => ({
    ...option,
    isDisabled: report.backends.some(({ name, adapter }) => name === option.id && adapter.kind === "none"),
  }));
  return (
    <Card
      title="Where the heavy work runs"
      caption={automaticText(report)}
      actions={
        <Segmented label="Back end to use" options={options} value={choice} onChange={chooseBackend} />
      }
    >
      <ResultTable report={report} />
      <p className="muted small">
        Each task grows until it takes long enough to time, so go by the ratios, not the times. Times include
        the transfers to and from the graphics card. Speed and agreement are against WebAssembly on the same
        input. The data is made up, and your project is not touched.
      </p>
    </Card>
  );
}

export default function BenchmarkPage() {
  const survey = useQuery("survey", () => engine.benchmark.survey());
  const measured = useBenchmark((state) => state.measured);
  return (
    <PageLayout toolbar={<Toolbar />}>
      <QueryView query={survey} loading="Looking for graphics cards…">
        {(offered) => <Results report={measured ?? offered} />}
      </QueryView>
    </PageLayout>
  );
}
