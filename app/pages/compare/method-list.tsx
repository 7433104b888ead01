import { Check, CircleAlert, X } from "lucide-react";
import type { ComparisonTask } from "#workbench/compare/tasks.ts";
import { engine } from "../../engine/client.ts";
import type { Offer } from "../../features/comparison/compare.engine.ts";
import { useComparison } from "../../features/comparison/comparison.ts";
import { UNCORRECTED } from "../../project/view-settings.ts";
import { IconButton } from "../../ui/button.tsx";
import { Checkbox } from "../../ui/checkbox.tsx";
import { Spinner } from "../../ui/feedback.tsx";
import { formatSeconds } from "../../ui/format.ts";
import styles from "./compare.module.css";

function Choice({
  id,
  title,
  note,
  isFixed,
}: {
  id: string;
  title: string;
  note: string;
  isFixed?: boolean;
}) {
  const leftOut = useComparison((state) => state.leftOut);
  const tick = (isTicked: boolean) =>
    useComparison.setState({
      leftOut: isTicked ? leftOut.filter((other) => other !== id) : [...leftOut, id],
    });
  return (
    <li className="row">
      <Checkbox value={!leftOut.includes(id)} onChange={tick} isDisabled={isFixed}>
        {title}
      </Checkbox>
      <span className="muted small numeric">{note}</span>
    </li>
  );
}

/** What to compare, fastest first, with what each is expected to take. */
export function MethodChoices({ offer: { runs, unsuited, embeddings, budget } }: { offer: Offer }) {
  return (
    <ul className={styles.methods}>
      {runs.map(({ method, title, seconds }) => (
        <Choice
          key={method}
          id={method}
          title={title}
          note={`~${formatSeconds(seconds)}`}
          isFixed={method === UNCORRECTED}
        />
      ))}
      {embeddings.map((key) => (
        <Choice key={key} id={key} title={key} note="from the file" />
      ))}
      {unsuited.map(({ method, title, reason, neededBudget }) => (
        <li key={method} className="row" title={reason}>
          <Checkbox
            value={false}
            onChange={() => useComparison.setState({ budget: budget + (neededBudget ?? 0) })}
            isDisabled={neededBudget === undefined}
          >
            {title}
          </Checkbox>
          <span className="muted small">
            {neededBudget === undefined ? "needs counts" : `slow: adds ~${formatSeconds(neededBudget)}`}
          </span>
        </li>
      ))}
    </ul>
  );
}

const STATUS_ICONS = {
  waiting: null,
  running: <Spinner />,
  done: <Check aria-hidden />,
  failed: <CircleAlert aria-hidden />,
  cancelled: null,
};

/** The comparison that is running. Any method but the first, which the rest are judged against, can be skipped. */
export function TaskProgress({ tasks }: { tasks: readonly ComparisonTask[] }) {
  return (
    <ul className={styles.methods} aria-label="Progress">
      {tasks.map(({ id, title, status, estimatedSeconds }, index) => (
        <li key={id} className="row" data-status={status}>
          <span className={styles.status}>{STATUS_ICONS[status]}</span>
          <span className="grow truncate" title={title}>
            {title}
          </span>
          <span className="muted small numeric">
            {status === "waiting" ? `~${formatSeconds(estimatedSeconds)}` : status}
          </span>
          {index > 0 && (status === "waiting" || status === "running") && (
            <IconButton
              icon={X}
              size="small"
              label={`Skip ${title}`}
              onPress={() => engine.compare.skip(id)}
            />
          )}
        </li>
      ))}
    </ul>
  );
}
