import { ChevronsUpDown } from "lucide-react";
import { useState } from "react";
import { Button as AriaButton } from "react-aria-components";
import { Dialog } from "../../ui/dialog.tsx";
import { Badge } from "../../ui/feedback.tsx";
import field from "../../ui/field.module.css";
import { formatSeconds } from "../../ui/format.ts";
import type { MethodSummary } from "./integrate.engine.ts";
import styles from "./integration.module.css";
import { chooseMethod, useChosenMethod } from "./integration.ts";

interface MethodsProps {
  methods: readonly MethodSummary[];
}

function formatEstimate(seconds: number): string {
  return seconds < 5 ? "seconds" : `about ${formatSeconds(Number(seconds.toPrecision(1))).replace(".0", "")}`;
}

export function MethodCards({ methods, onChosen }: MethodsProps & { onChosen?(): void }) {
  const chosen = useChosenMethod(methods);
  return (
    <div className={styles.cards}>
      {methods.map(({ id, title, summary, seconds, obstacle, ignoresCovariates }) => (
        <AriaButton
          key={id}
          aria-pressed={id === chosen.id}
          onPress={() => {
            chooseMethod(id);
            onChosen?.();
          }}
        >
          <span className="row">
            <strong className="grow">{title}</strong>
            {obstacle ? (
              <Badge tone="warning">{obstacle}</Badge>
            ) : (
              <span className="muted small">{formatEstimate(seconds)}</span>
            )}
          </span>
          <span className="muted">{summary}</span>
          {ignoresCovariates && <span className="small">It cannot use the covariates.</span>}
        </AriaButton>
      ))}
    </div>
  );
}

/** Shows the form's method, and opens the cards to change it. */
export function MethodPicker({ methods }: MethodsProps) {
  const chosen = useChosenMethod(methods);
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <AriaButton className={`${field.control} ${styles.picker}`} onPress={() => setOpen(true)}>
        <span className="muted">Method</span> <strong className="grow truncate">{chosen.title}</strong>
        <ChevronsUpDown aria-hidden />
      </AriaButton>
      {isOpen && (
        <Dialog title="Choose a method" width={1080} onClose={() => setOpen(false)}>
          <MethodCards methods={methods} onChosen={() => setOpen(false)} />
        </Dialog>
      )}
    </>
  );
}
