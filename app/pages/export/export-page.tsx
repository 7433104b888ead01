import { FileText } from "lucide-react";
import { useState } from "react";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery, useQuery } from "../../engine/use-query.ts";
import { useColorBy } from "../../features/cells/use-coloring.ts";
import { useKeptTests } from "../../features/differential/differential-state.ts";
import {
  type ExploreColumns,
  type Overview,
  useColumns,
  useOverview,
} from "../../features/exploration/explore-state.ts";
import { useOpening } from "../../features/opening/opening.ts";
import { NeedsRun } from "../../features/prerequisites/needs-run.tsx";
import { RunSelect } from "../../features/runs/run-select.tsx";
import { fileNameOf, PROJECT_ENDING, saveFile } from "../../features/saving/save-file.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { useSelectedRun } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Section } from "../../ui/containers.tsx";
import { Notices } from "../../ui/feedback.tsx";
import { PageLayout, PanelForm } from "../../ui/page-layout.tsx";
import { Switch } from "../../ui/switch.tsx";
import { fittedSvg } from "../../views/pictures/picture.ts";
import { AttachCard } from "./attach-card.tsx";
import { DataFiles } from "./data-files.tsx";
import type { ReportSubject } from "./export.engine.ts";
import styles from "./export.module.css";
import { FigureGallery } from "./figure-gallery.tsx";
import { type FigureSection, gatherFigures } from "./gather-figures.ts";

const REPORT = "report.html";

function drawSection({ figures, ...about }: FigureSection) {
  return {
    ...about,
    figures: figures.map((figure) =>
      "body" in figure
        ? {
            kind: "drawn" as const,
            title: figure.title,
            caption: (figure.sketch ?? figure).caption,
            svg: fittedSvg(figure),
          }
        : figure,
    ),
  };
}

function Results({ run, columns }: { run?: RunSummary; columns: ExploreColumns }) {
  const project = useProject();
  const colorBy = useColorBy(run);
  const { files, read } = useOpening();
  const [scoresFirst, setScoresFirst] = useState(true);
  const isPending = useJob(REPORT) !== undefined;
  const subject: ReportSubject = {
    run: run?.name,
    markers: columns.test,
    // A folder is named once, as on a command line.
    files: [...new Set(files.map(({ path }) => path.split("/")[0]))],
    read,
    savedAs: fileNameOf(project, PROJECT_ENDING),
  };
  const key = [subject, project.runs.map(({ id }) => id), project.columns, project.roles];
  const gather = (job: JobTicket) => gatherFigures(job, project, run, columns, colorBy);
  const figures = useJobQuery("Drawing figures", key, gather);
  const about = useQuery(key, () => engine.exports.describe(subject));
  const unscored = about.value?.unscored ?? [];

  async function makeReport(job: JobTicket): Promise<Blob> {
    if (scoresFirst) await engine.exports.scoreRuns(job);
    return engine.exports.report({ ...subject, sections: (await gather(job)).map(drawSection) });
  }

  const saveReport = (
    <Button
      variant="primary"
      size="large"
      icon={FileText}
      isPending={isPending}
      onPress={() => saveFile(project, REPORT, makeReport)}
    >
      Save report
    </Button>
  );
  const sidebar = (
    <PanelForm footer={saveReport}>
      {run && (
        <Section title="Result">
          <RunSelect run={run} />
        </Section>
      )}
      <Section title="Report">
        <p className="muted small">
          One HTML file with the figures on this page, the scoreboard, a methods paragraph with citations, and
          the commands that make each run again. It opens in any browser, without a network.
        </p>
        {unscored.length > 0 && (
          <Switch
            label="Score the runs first"
            help={`Not yet on the scoreboard: ${unscored.join(", ")}. With many cells this can take minutes.`}
            value={scoresFirst}
            onChange={setScoresFirst}
          />
        )}
      </Section>
    </PanelForm>
  );
  return (
    <PageLayout sidebar={sidebar}>
      <DataFiles run={run} columns={columns} />
      {run && <AttachCard run={run} />}
      <Card
        title="Figures"
        caption="Pick one to save it as SVG or PNG. They follow the colours, groups and test of the Explore page."
      >
        <QueryView query={figures} loading="Drawing the figures…">
          {(sections) => <FigureGallery sections={sections} />}
        </QueryView>
      </Card>
      <Card title="Methods" caption="A draft for your paper, and the commands that give the same result.">
        <QueryView query={about}>
          {({ paragraph, citations, commands, notes }) => (
            <>
              <p>{paragraph}</p>
              <ol className="muted small">
                {citations.map(({ text }) => (
                  <li key={text}>{text}</li>
                ))}
              </ol>
              {commands.map((command) => (
                <code key={command} className={styles.commands}>
                  {command}
                </code>
              ))}
              <Notices notices={notes} />
            </>
          )}
        </QueryView>
      </Card>
    </PageLayout>
  );
}

function Workspace({ overview }: { overview: Overview }) {
  const run = useSelectedRun();
  const columns = useColumns(overview, run);
  const hasTests = Boolean(useKeptTests().value?.length);
  if (run || hasTests) return <Results run={run} columns={columns} />;
  return (
    <PageLayout>
      <DataFiles columns={columns} />
      <NeedsRun>Then save figures here, and a report with the methods paragraph for your paper.</NeedsRun>
    </PageLayout>
  );
}

export default function ExportPage() {
  return <QueryView query={useOverview()}>{(overview) => <Workspace overview={overview} />}</QueryView>;
}
