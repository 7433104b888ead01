import { Check, TriangleAlert } from "lucide-react";
import { showFault } from "../engine/messages.ts";
import { useProjectStore } from "../project/project-store.ts";
import { Button } from "../ui/button.tsx";
import { keepNow, useKeeping } from "./keeping.ts";
import styles from "./storage.module.css";

async function tryAgain(): Promise<void> {
  await keepNow();
  const { fault } = useKeeping.getState();
  if (fault) showFault(fault);
}

export function KeepingStatus() {
  const { isSaving, fault } = useKeeping();
  const isStored = useProjectStore(({ project }) => project?.storedId !== undefined);
  if (!isStored) return null;
  if (fault) {
    return (
      <span className={styles.unsaved}>
        <Button variant="quiet" size="small" icon={TriangleAlert} isPending={isSaving} onPress={tryAgain}>
          Not saved · Try again
        </Button>
      </span>
    );
  }
  return (
    <span className={`${styles.status} row muted`}>
      {!isSaving && <Check aria-hidden />}
      {isSaving ? "Saving…" : "Saved in this browser"}
    </span>
  );
}
