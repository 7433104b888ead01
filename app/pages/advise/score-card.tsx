import { Card, Disclosure } from "../../ui/containers.tsx";
import { Notices } from "../../ui/feedback.tsx";
import type { NotedAdvice } from "./advise.engine.ts";
import styles from "./advise.module.css";

const percent = (share: number) => `${100 * share}%`;

export function ScoreCard({ advice: { score, range, repeats, guidance, notices } }: { advice: NotedAdvice }) {
  const [lowest, highest] = range;
  return (
    <Card title={guidance.headline}>
      <div className={styles.summary}>
        <div className={styles.ruler}>
          <p>
            <strong className="numeric">{score.toFixed(2)}</strong>{" "}
            <span className="muted small">
              SCIntRuler score
              {repeats.length > 1 &&
                `; ${lowest.toFixed(2)} to ${highest.toFixed(2)} over ${repeats.length} repeats`}
            </span>
          </p>
          <div className={styles.track} aria-hidden>
            <span
              className={styles.range}
              style={{ left: percent(lowest), width: percent(highest - lowest) }}
            />
            <span className={styles.needle} style={{ left: percent(score) }} />
          </div>
          <div className="row muted small">
            <span className="grow">0: all populations shared</span>
            <span>1: none</span>
          </div>
        </div>
        <p>{guidance.suggestion}</p>
      </div>
      <Notices notices={notices} />
      <Disclosure title="Limits of this reading">
        {guidance.caveats.map((caveat) => (
          <p key={caveat} className="muted">
            {caveat}
          </p>
        ))}
      </Disclosure>
    </Card>
  );
}
