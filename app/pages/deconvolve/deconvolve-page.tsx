import type { DragEvent } from "react";
import { useQuery } from "../../engine/use-query.ts";
import { TABLE_NAME } from "../../features/opening/opening.ts";
import { pickedFiles } from "../../files/dropped-files.ts";
import { useProjectStore } from "../../project/project-store.ts";
import { FaultCallout, Loading, Notices } from "../../ui/feedback.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";
import styles from "./deconvolve.module.css";
import { DeconvolveForm } from "./deconvolve-form.tsx";
import { setTables, sortTables, useForm } from "./form-state.ts";
import { Introduction } from "./introduction.tsx";
import { ResultPanel, ResultToolbar } from "./result-panel.tsx";
import { refreshResults, useResults } from "./results.ts";

/** Up to three tables are for this page. Anything else is left to the shell, which opens it as single cells. */
function takeTables(event: DragEvent): void {
  const files = pickedFiles(event.dataTransfer.files);
  if (files.length === 0 || files.length > 3 || !files.every(({ path }) => TABLE_NAME.test(path))) return;
  event.preventDefault();
  setTables(sortTables(files, useForm.getState().files));
}

export default function DeconvolvePage() {
  const projectId = useProjectStore(({ project }) => project?.id);
  const { fault } = useQuery([projectId], () => refreshResults());
  const { results = [], notices, chosen, projectId: listedFor } = useResults();
  const isListed = listedFor === projectId;
  const entry = isListed ? (results.find(({ id }) => id === chosen) ?? results.at(0)) : undefined;
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: the form has a button for each table
    <div className={styles.dropTarget} onDrop={takeTables}>
      <PageLayout
        sidebar={<DeconvolveForm />}
        toolbar={entry && <ResultToolbar results={results} entry={entry} />}
      >
        {fault && <FaultCallout fault={fault} />}
        <Notices notices={notices} />
        {entry && <ResultPanel key={entry.id} entry={entry} />}
        {!entry && !fault && (isListed ? <Introduction /> : <Loading />)}
      </PageLayout>
    </div>
  );
}
