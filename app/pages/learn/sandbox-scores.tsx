import type { Experiment } from "#workbench/learn/sandbox.ts";
import type { TruthScores } from "#workbench/learn/truth.ts";
import { Card } from "../../ui/containers.tsx";
import styles from "./learn.module.css";
import { percent } from "./lesson.ts";

const ROWS: readonly [key: keyof TruthScores, title: string, help: string][] = [
  ["mixing", "Batches mixed", "100% is as mixed as chance would make them, within a type."],
  ["purity", "Types kept apart", "The share of a cell's neighbours that are of its true type."],
  ["lonePurity", "Unshared types kept apart", "The same, for types that only one batch has."],
  ["conditionSeparation", "Conditions apart", "0% means that control and treated cells are blended."],
];

function verdictOn(conditionKept: number | undefined): string {
  return conditionKept === undefined
    ? "The condition is too weak here to tell how much of it survives."
    : `${percent(conditionKept)} of the true separation between the conditions survives the correction.`;
}

export function SandboxScores({ experiment }: { experiment: Experiment }) {
  const { before, after, ideal, conditionKept } = experiment;
  return (
    <Card
      title="Scores against the truth"
      caption="Measured on each cell's nearest neighbours. A good correction comes close to the truth in every row."
    >
      <table className={styles.scores}>
        <thead>
          <tr>
            <th scope="col">Score</th>
            <th scope="col">Before</th>
            <th scope="col">After</th>
            <th scope="col">Truth</th>
          </tr>
        </thead>
        <tbody>
          {ROWS.filter(([key]) => ideal.scores[key] !== undefined).map(([key, title, help]) => (
            <tr key={key}>
              <th scope="row">
                {title} <span className="muted small">{help}</span>
              </th>
              <td>{percent(before.scores[key])}</td>
              <td>
                <strong>{percent(after.scores[key])}</strong>
              </td>
              <td>{percent(ideal.scores[key])}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p aria-live="polite">{verdictOn(conditionKept)}</p>
    </Card>
  );
}
