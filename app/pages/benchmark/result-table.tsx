import type { BackendReport, BenchmarkReport } from "#workbench/benchmark/benchmark.ts";
import { BACKEND_TITLES } from "../../features/backend/backend-choice.ts";
import { Badge } from "../../ui/feedback.tsx";
import styles from "./benchmark.module.css";
import {
  ADAPTER_KINDS,
  describeSelfCheck,
  describeTiming,
  LEFT_TO_WASM,
  type TaskSummary,
} from "./report-text.ts";

const ADAPTER_TONES = { hardware: "info", software: "warning", none: undefined } as const;

function BackendHeading({ backend }: { backend: BackendReport }) {
  const { name, adapter, failure } = backend;
  return (
    <th scope="col">
      <div className="row">
        <strong>{BACKEND_TITLES[name]}</strong>
        <Badge tone={ADAPTER_TONES[adapter.kind]}>{ADAPTER_KINDS[adapter.kind]}</Badge>
      </div>
      <p className="muted small">{adapter.description}</p>
      <p className="muted small">{describeSelfCheck(backend)}</p>
      {failure && <p className={`${styles.wrong} small`}>{failure}</p>}
    </th>
  );
}

function Result({ task, backend: { timings } }: { task: TaskSummary; backend: BackendReport }) {
  const timing = timings[task.id];
  if (!timing) return <p className="muted">–</p>;
  if (timing.deviceShare === 0) return <p className="muted small">{LEFT_TO_WASM}</p>;
  const { rate, time, speed, agreement } = describeTiming(task, timing);
  return (
    <>
      <p className={styles.pair}>
        <strong>{rate}</strong> <span>{speed}</span>
      </p>
      <p className={`${styles.pair} muted small`}>
        <span>{time}</span>{" "}
        <span className={timing.againstWasm?.agrees ? undefined : styles.wrong}>{agreement}</span>
      </p>
    </>
  );
}

export function ResultTable({ report: { tasks, backends } }: { report: BenchmarkReport }) {
  return (
    <table className={styles.results} aria-label="Speed of each back end">
      <thead>
        <tr>
          <th scope="col">Task</th>
          {backends.map((backend) => (
            <BackendHeading key={backend.name} backend={backend} />
          ))}
        </tr>
      </thead>
      <tbody>
        {tasks.map((task) => (
          <tr key={task.id}>
            <th scope="row">
              <p>{task.title}</p>
              <p className="muted small">{task.use}</p>
            </th>
            {backends.map((backend) => (
              <td key={backend.name}>
                <Result task={task} backend={backend} />
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
