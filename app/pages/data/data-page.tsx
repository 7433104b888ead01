import { ArrowRight } from "lucide-react";
import { engine } from "../../engine/client.ts";
import { openComparison } from "../../features/comparison/comparison.ts";
import type { MethodSummary } from "../../features/integration/integrate.engine.ts";
import { startRun, useChosenMethod, useMethods } from "../../features/integration/integration.ts";
import { MethodPicker } from "../../features/integration/method-cards.tsx";
import { CalledCellsNote } from "../../features/quality/called-cells-note.tsx";
import { goTo } from "../../project/navigation.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import { UNCORRECTED } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { Card, CardGrid, Stats } from "../../ui/containers.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatNumber } from "../../ui/format.ts";
import { PageLayout } from "../../ui/page-layout.tsx";
import { describeChoice, noticeWithSettings } from "../../ui/read-choices.ts";
import { BatchTable } from "./batch-table.tsx";
import { ColumnTable, EmbeddingTable, SampleTable } from "./content-tables.tsx";
import styles from "./data.module.css";
import { DataSidebar } from "./data-sidebar.tsx";

function QuickStart({ methods }: { methods: readonly MethodSummary[] }) {
  const method = useChosenMethod(methods);
  const { batches } = useProject();

  function start() {
    goTo("integrate");
    void startRun(method);
  }

  return (
    <div className={styles.quickStart}>
      {batches.length > 1 && (
        <div>
          <Button variant="primary" size="large" onPress={openComparison}>
            Find the best method
            <ArrowRight aria-hidden />
          </Button>
          <p>Tries the methods, and recommends one.</p>
        </div>
      )}
      <div>
        <div className={styles.oneMethod}>
          <MethodPicker methods={methods} />
          <Button variant={batches.length > 1 ? "secondary" : "primary"} size="large" onPress={start}>
            {method.id === UNCORRECTED ? "Show the cells" : "Integrate now"}
          </Button>
        </div>
        {batches.length > 1 && <p>Or run just one, for a quick first look.</p>}
      </div>
    </div>
  );
}

export default function DataPage() {
  const { name, cells, cellsRead, genes, batches, valueKind, notices } = useProject();
  const methods = useMethods().value;
  const stats = [
    [cells < cellsRead ? `Cells kept, of ${formatNumber(cellsRead)}` : "Cells", formatNumber(cells)],
    ["Genes", formatNumber(genes)],
    ["Batches", formatNumber(batches.length)],
    ["Values", describeChoice("values", [valueKind]).options[0].label],
  ] as const;

  return (
    <PageLayout sidebar={<DataSidebar />}>
      <Card title={name}>
        <Stats items={stats} />
        <CalledCellsNote />
        {methods && <QuickStart methods={methods} />}
        {batches.length === 1 && (
          <Callout tone="warning" title="All cells are in one batch.">
            To integrate, choose the batch column at the left, or add more samples.
          </Callout>
        )}
        {cells < cellsRead && valueKind !== "counts" && (
          <div className="row">
            <Button
              onPress={() => changeProject({ title: "Keeping all cells" }, () => engine.data.keepAllCells())}
            >
              Keep all cells
            </Button>
          </div>
        )}
        {notices.length > 0 && (
          <Callout>
            {[...new Set(notices)].map((notice) => (
              <p key={notice}>{noticeWithSettings(notice)}</p>
            ))}
          </Callout>
        )}
      </Card>
      <CardGrid minWidth={420}>
        <BatchTable />
        <ColumnTable />
      </CardGrid>
      <EmbeddingTable />
      <SampleTable />
    </PageLayout>
  );
}
