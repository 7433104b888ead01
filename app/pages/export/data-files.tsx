import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { useKeptTests } from "../../features/differential/differential-state.ts";
import type { ExploreColumns } from "../../features/exploration/explore-state.ts";
import type { H5adOptions } from "../../features/saving/save.engine.ts";
import { PROJECT_ENDING, saveFile, saveH5ad } from "../../features/saving/save-file.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { Select } from "../../ui/select.tsx";
import { Switch } from "../../ui/switch.tsx";
import styles from "./export.module.css";

export const EMBEDDING_ENDING = "embedding.csv";
export const LABELS_ENDING = "labels.csv";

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
  const [sample = project.roles.sample ?? project.roles.batch, setSample] = useState<string>();
  const hasTests = Boolean(useKeptTests().value?.length);
  const [h5ad, setH5ad] = useState<H5adOptions>({});
  const h5adSwitch = (option: keyof H5adOptions, label: string) => (
    <Switch
      label={label}
      value={h5ad[option] ?? false}
      onChange={(value) => setH5ad({ ...h5ad, [option]: value })}
    />
  );
  const needsRun = !run && "Integrate the cells first.";
  const groupBy = [groups, between].filter((name) => name !== undefined);
  return (
    <Card title="Data and tables">
      <ul className={styles.files}>
        <FileRow
          title="Project"
          ending={PROJECT_ENDING}
          about="Everything in one file, which Scanpy and Cellweave open."
          onSave={() => saveH5ad(project, h5ad)}
        >
          {h5adSwitch("gzip", "Compressed (slower)")}
          {project.carriesInput && h5adSwitch("slim", "Slim: no other layers or graphs")}
          {project.runs.some(({ hasCorrected }) => hasCorrected) &&
            h5adSwitch("corrected", "With corrected expression (large)")}
        </FileRow>
        <FileRow
          title="Seurat object"
          ending="seurat.rds"
          about="The counts, every column, and each run as a reduction. Open it with readRDS."
          make={(job) => engine.exports.forR(job, "seurat", run?.name)}
        />
        <FileRow
          title="SingleCellExperiment"
          ending="sce.rds"
          about="The same for Bioconductor, with each run in reducedDims."
          make={(job) => engine.exports.forR(job, "sce", run?.name)}
        />
        <FileRow
          title="10x folder"
          ending="10x.zip"
          about="The uncorrected matrix for Read10X, with the labels and the embedding."
          make={(job) => engine.exports.forR(job, "10x", run?.name)}
        />
        <FileRow
          title="Embedding"
          ending={EMBEDDING_ENDING}
          about={`Each cell's coordinates in ${run?.name}, and in its UMAP or t-SNE.`}
          obstacle={needsRun}
          make={run && ((job) => engine.exports.embedding(job, run.name))}
        />
        <FileRow
          title="Labels"
          ending={LABELS_ENDING}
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
