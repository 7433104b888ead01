import { Download, FlaskConical, Trash2 } from "lucide-react";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { useProjectStore } from "../../project/project-store.ts";
import { Button, IconButton } from "../../ui/button.tsx";
import { CardGrid, Tabs } from "../../ui/containers.tsx";
import { Badge, Notices } from "../../ui/feedback.tsx";
import { formatCount } from "../../ui/format.ts";
import { Menu } from "../../ui/menu.tsx";
import { Select } from "../../ui/select.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import type { ResultEntry, ResultView } from "./deconvolve.engine.ts";
import styles from "./deconvolve.module.css";
import { DetailsTab } from "./details-tab.tsx";
import { DifferencesTab } from "./differences-tab.tsx";
import { JobProgress } from "./job-progress.tsx";
import { RecoveryTab } from "./recovery-tab.tsx";
import {
  DECONVOLVE_JOB,
  exportResult,
  keepInProject,
  removeResult,
  runDemo,
  saveExampleTables,
  useResults,
} from "./results.ts";
import { TableTab } from "./table-tab.tsx";

const EXPORTS = [
  {
    id: "all",
    label: "Everything, as a zip",
    description: "All tables, the starting proportions, hit counts and settings.",
  },
  { id: "proportions.csv", label: "Proportions, as CSV", description: "A row for each sample." },
  { id: "differences.csv", label: "Differences, as CSV", description: "A row for each gene and cell type." },
  { id: "hits.csv", label: "Hits, as CSV", description: "With each one's false discovery rate." },
  { id: "example", label: "Example tables", description: "The demo's input, to show the layout." },
] as const;

const timeOf = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "medium" });

/** Where the result lives, so that nobody takes it for saved. */
function Whereabouts({ id, isInProject, isDemo }: ResultEntry) {
  const { project } = useProjectStore();
  const isExported = useResults(({ exported }) => exported.includes(id));
  if (isInProject) return <Badge>Kept in the project</Badge>;
  return (
    <>
      {isExported ? (
        <Badge>Exported</Badge>
      ) : (
        !isDemo && <Badge tone="warning">Not saved: export it to keep it</Badge>
      )}
      {project && (
        <Button size="small" onPress={() => keepInProject(id)}>
          Keep in the project
        </Button>
      )}
    </>
  );
}

export function ResultToolbar({ results, entry }: { results: readonly ResultEntry[]; entry: ResultEntry }) {
  const job = useJob(DECONVOLVE_JOB);
  const options = results.map(({ id, name, groups }) => ({
    id,
    label: `${name}: ${groups[1]} against ${groups[0]}`,
    detail: Number.isNaN(Date.parse(id)) ? undefined : timeOf.format(Date.parse(id)),
  }));
  return (
    <>
      <div className={styles.resultChoice}>
        <Select
          label="Result"
          hideLabel
          options={options}
          value={entry.id}
          onChange={(chosen) => useResults.setState({ chosen })}
        />
      </div>
      <div className="row grow">{job ? <JobProgress job={job} /> : <Whereabouts {...entry} />}</div>
      {!results.some(({ isDemo }) => isDemo) && (
        <Button variant="quiet" icon={FlaskConical} isPending={job !== undefined} onPress={runDemo}>
          Run the demo
        </Button>
      )}
      <Menu
        trigger={<Button icon={Download}>Export result</Button>}
        options={EXPORTS}
        onAction={(file) => (file === "example" ? saveExampleTables() : exportResult(entry.id, file))}
      />
      <IconButton icon={Trash2} label="Remove this result" onPress={() => removeResult(entry)} />
    </>
  );
}

function ResultTabs({ view }: { view: ResultView }) {
  const { recovery, notices } = view;
  const proportions = (
    <CardGrid minWidth={420}>
      {view.proportions.map((figure) => (
        <FigureCard key={figure.title} figure={figure} />
      ))}
    </CardGrid>
  );
  const differences = (
    <>
      <Notices notices={notices} />
      <DifferencesTab view={view} />
    </>
  );
  const tabs = [
    ...(recovery ? [{ title: "Recovery", content: <RecoveryTab view={view} recovery={recovery} /> }] : []),
    { title: "Differences", content: differences },
    { title: "Proportions", content: proportions },
    { title: "Table", content: <TableTab view={view} /> },
    { title: "Details", content: <DetailsTab view={view} /> },
  ];
  const size = [formatCount(view.genes, "gene"), formatCount(view.cellTypes.length, "cell type")].join(" · ");
  return (
    <Tabs label="Views of the result" tabs={tabs} actions={<span className="muted small">{size}</span>} />
  );
}

export function ResultPanel({ entry: { id, shuffles } }: { entry: ResultEntry }) {
  const query = useQuery([id, shuffles], () => engine.deconvolve.view(id));
  return <QueryView query={query}>{(view) => <ResultTabs view={view} />}</QueryView>;
}
