import { useState } from "react";
import type { InputErrorData } from "#compute/errors.ts";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import { changeExplore, useExplore } from "../../features/exploration/explore-state.ts";
import { changeProject } from "../../project/project-store.ts";
import { setColorBy } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { FaultCallout } from "../../ui/feedback.tsx";
import { TextField } from "../../ui/text-field.tsx";
import styles from "./explore.module.css";

const SCORE_JOB = "gene-set";

export function GeneSetForm({ close }: { close(): void }) {
  const [list, setList] = useState(useExplore.getState().geneList);
  const [name, setName] = useState("");
  const [fault, setFault] = useState<InputErrorData>();
  const isPending = useJob(SCORE_JOB) !== undefined;
  const geneList = list.trim();

  async function score() {
    changeExplore({ geneList });
    const outcome = await changeProject(
      { title: "Scoring the gene set", tag: SCORE_JOB, onFault: setFault },
      (job) => engine.annotate.scoreGenes(job, name.trim() || "gene_score", geneList),
    );
    if (!outcome.ok) return;
    setColorBy({ kind: "column", name: outcome.value });
    close();
  }

  function draw() {
    changeExplore({ geneList, drawnGenes: "list", tab: "Dot plot" });
    close();
  }

  return (
    <>
      <TextField
        label="Genes"
        rows={4}
        placeholder="ISG15, IFIT1, MX1"
        help="Paste symbols or ids. A cell scores above 0 if it has more of them than of other genes at similar levels."
        value={list}
        onChange={setList}
      />
      <TextField label="Name of the score" placeholder="gene_score" value={name} onChange={setName} />
      {fault && <FaultCallout fault={fault} />}
      <div className={styles.pair}>
        <Button isDisabled={!geneList} onPress={draw}>
          Draw a dot plot
        </Button>
        <Button variant="primary" isDisabled={!geneList} isPending={isPending} onPress={score}>
          Score the cells
        </Button>
      </div>
    </>
  );
}
