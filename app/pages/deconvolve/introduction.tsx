import { Download, FlaskConical } from "lucide-react";
import { useJob } from "../../engine/jobs.ts";
import { Button } from "../../ui/button.tsx";
import { Card, CardGrid } from "../../ui/containers.tsx";
import styles from "./deconvolve.module.css";
import { JobProgress } from "./job-progress.tsx";
import { DECONVOLVE_JOB, runDemo, saveExampleTables } from "./results.ts";

const LAYOUTS = [
  {
    title: "Expression",
    caption: "Normalised values on a linear scale, such as CPM or TPM.",
    rows: ["gene s1 s2 s3", "GFAP 412 380 655", "MBP 1210 988 1040", "SNAP25 530 611 402"],
  },
  {
    title: "Sample groups",
    caption: "Two groups, each with more samples than there are cell types.",
    rows: ["sample group", "s1 control", "s2 control", "s3 disease"],
  },
  {
    title: "Proportions",
    caption: "A first estimate. Annotated single cells can supply it instead.",
    rows: ["sample neuron glia", "s1 0.55 0.45", "s2 0.62 0.38", "s3 0.41 0.59"],
  },
];

function Layout({ title, caption, rows }: (typeof LAYOUTS)[number]) {
  const [heading, ...body] = rows.map((row) => row.split(" "));
  return (
    <Card title={title} caption={caption}>
      <table className={styles.layout} aria-label={`Example of ${title}`}>
        <thead>
          <tr>
            {heading.map((text) => (
              <th key={text}>{text}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {body.map((row) => (
            <tr key={row[0]}>
              {row.map((text) => (
                <td key={text}>{text}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Card>
  );
}

/** What the page is for and what it needs, until there is a result. */
export function Introduction() {
  const job = useJob(DECONVOLVE_JOB);
  return (
    <div className={styles.introduction}>
      <h2>Which cell type changed?</h2>
      <p className="muted">
        A bulk sample is a mixture of cell types. From two groups of samples, SCADIE estimates what each
        sample is made of, and tests which genes differ between the groups within each cell type.
      </p>
      <div className={styles.actions}>
        {job ? (
          <JobProgress job={job} />
        ) : (
          <>
            <Button variant="primary" size="large" icon={FlaskConical} onPress={runDemo}>
              Run the demo
            </Button>
            <Button size="large" icon={Download} onPress={saveExampleTables}>
              Example tables
            </Button>
          </>
        )}
      </div>
      <CardGrid minWidth={220}>
        {LAYOUTS.map((layout) => (
          <Layout key={layout.title} {...layout} />
        ))}
      </CardGrid>
      <p className="muted small">
        Drop your tables here, or choose them at the left: CSV, TSV or Excel, with samples in rows or in
        columns. They are matched by sample name, and never leave this computer.
      </p>
    </div>
  );
}
