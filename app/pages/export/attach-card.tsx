import { Copy } from "lucide-react";
import { useState } from "react";
import type { AttachCode } from "#workbench/export/attach.ts";
import { engine } from "../../engine/client.ts";
import { copyText } from "../../engine/messages.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { fileNameOf } from "../../features/saving/save-file.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { EMBEDDING_ENDING, LABELS_ENDING } from "./data-files.tsx";
import styles from "./export.module.css";

const OBJECTS: { id: keyof AttachCode; label: string }[] = [
  { id: "seurat", label: "Seurat" },
  { id: "sce", label: "SingleCellExperiment" },
  { id: "scanpy", label: "Scanpy" },
];

export function AttachCard({ run }: { run: RunSummary }) {
  const project = useProject();
  const [object, setObject] = useState<keyof AttachCode>("seurat");
  const files = {
    embedding: fileNameOf(project, EMBEDDING_ENDING),
    labels: fileNameOf(project, LABELS_ENDING),
  };
  const code = useQuery([run, project.columns, files], () => engine.exports.attaching(run.name, files));
  return (
    <Card
      title="Add to your own object"
      caption={`Save the embedding and the labels above. These lines then add ${run.name} and your labels to the object that you have, by cell name.`}
    >
      <QueryView query={code}>
        {(lines) => (
          <>
            <div className={styles.attachBar}>
              <Segmented label="Your object" options={OBJECTS} value={object} onChange={setObject} />
              <Button icon={Copy} onPress={() => copyText(lines[object], "The lines are copied.")}>
                Copy
              </Button>
            </div>
            <code className={styles.commands}>{lines[object]}</code>
          </>
        )}
      </QueryView>
    </Card>
  );
}
