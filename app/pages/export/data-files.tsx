import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { useKeptTests } from "../../features/differential/differential-state.ts";
import type { ExploreColumns } from "../../features/exploration/explore-state.ts";
import { PROJECT_ENDING, saveFile, saveH5ad } from "../../features/saving/save-file.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { Select } from "../../ui/select.tsx";
import { Switch } from "../../ui/switch.tsx";
import styles from "./export.module.css";

interface FileRowProps {
  title: string;
  /** The end of the file's name. */
  ending: string;
  about: string;
  /** Why it cannot be made, which takes the place of `about`. */
  obstacle?: string | false;
  make?(job: JobTicket): Promise<Blob>;
  onSave?(): void;
  children?: ReactNode;
}

function FileRow({ title, ending, about, obstacle, make, onSave, children }: FileRowProps) {
  const project = useProject();
  const isPending = useJob(ending) !== undefined;
  return (
    <li>
      <div className="grow">
        <strong>{title}</strong>
        <p className="muted small">{obstacle || about}</p>
      </div>
      {children && <div className={styles.option}>{children}</div>}
      <Button
        icon={Download}
        aria-label={`Save ${title} as ${ending.split(".").at(-1)}`}
        isDisabled={Boolean(obstacle)}
        isPending={isPending}
        onPress={make ? () => saveFile(project, ending, make) : onSave}
      >
        <span className={styles.format}>{ending.split(".").at(-1)}</span>
      </Button>
    </li>
  );
}

export function DataFiles({ run, columns }: { run?: RunSummary; columns: ExploreColumns }) {
  const project = useProject();
  const { groups, between, test, groupOptions } = columns;
  const [corrected, setCorrected] = useState(false);
  const [sample = project.roles.sample ?? project.roles.batch, setSample] = useState<string>();
  const hasTests = Boolean(useKeptTests().value?.length);
  const needsRun = !run && "Integrate the cells first.";
  const groupBy = [groups, between].filter((name) => name !== undefined);
  return (
    <Card title="Data and tables">
      <ul className={styles.files}>
        <FileRow
          title="Project"
          ending={PROJECT_ENDING}
          about="Everything in one file, which Scanpy, R and Cellweave open."
          onSave={() => saveH5ad(project, corrected)}
        >
          {project.runs.some(({ hasCorrected }) => hasCorrected) && (
            <Switch label="With corrected expression (large)" value={corrected} onChange={setCorrected} />
          )}
        </FileRow>
        <FileRow
          title="Matrix for Seurat"
          ending="10x.zip"
          about="The uncorrected matrix as a 10x folder for Read10X, with the labels and the embedding."
          make={(job) => engine.exports.tenx(job, run?.name)}
        />
        <FileRow
          title="Embedding"
          ending="embedding.csv"
          about={`Each cell's coordinates in ${run?.name}, and in its UMAP or t-SNE.`}
          obstacle={needsRun}
          make={run && ((job) => engine.exports.embedding(job, run.name))}
        />
        <FileRow
          title="Labels"
          ending="labels.csv"
          about="Each cell's metadata, clusters, names and gene-set scores."
          make={(job) => engine.exports.labels(job)}
        />
        <FileRow
          title="Markers"
          ending="markers.csv"
          about="The latest test: every gene in every group."
          obstacle={!test && "Find markers on the Explore page first."}
          make={test && ((job) => engine.markers.csv(job, test))}
        />
        <FileRow
          title="Differences between conditions"
          ending="differential.zip"
          about="Genes, abundance and proportions: a folder for each kept test."
          obstacle={!hasTests && "Test the conditions on the Differential page first."}
          make={(job) => engine.differential.zip(job)}
        />
        <FileRow
          title="Scores"
          ending="scores.csv"
          about="Batch mixing and conserved biology of each run. Runs without scores are scored first."
          obstacle={needsRun}
          make={(job) => engine.exports.scores(job)}
        />
        <FileRow
          title="Pseudobulk counts"
          ending="pseudobulk.zip"
          about={`Counts summed for each sample in each group of ${groupBy.join(" and ")}, for DESeq2 or edgeR.`}
          obstacle={
            project.valueKind !== "counts"
              ? "This needs raw counts."
              : groups === undefined && "This needs clusters or labels."
          }
          make={(job) => engine.markers.pseudobulk(job, groupBy, sample)}
        >
          <Select
            label="Samples"
            hideLabel
            placeholder="Choose the samples"
            options={groupOptions.map(({ id }) => ({ id, label: `Samples: ${id}` }))}
            value={sample}
            onChange={setSample}
          />
        </FileRow>
      </ul>
    </Card>
  );
}
