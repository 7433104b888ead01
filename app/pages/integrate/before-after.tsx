import { engine } from "../../engine/client.ts";
import { useJobs } from "../../engine/jobs.ts";
import { useQuery } from "../../engine/use-query.ts";
import type { CellColors } from "../../features/cells/use-coloring.ts";
import { RunView } from "../../features/runs/run-view.tsx";
import type { RunSummary } from "../../project/summary.engine.ts";
import { UNCORRECTED, useViewSettings } from "../../project/view-settings.ts";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { Switch } from "../../ui/switch.tsx";
import { MAX_LINES } from "../../views/embedding/use-scene.ts";
import type { ViewLink } from "../../views/embedding/view-link.ts";
import { ViewRow } from "../../views/embedding/view-panel.tsx";
import { LiveCurve } from "./live-curve.tsx";

interface BeforeAfterProps {
  /** The names of the two runs; `run` is missing while the second is being made. */
  baseline?: string;
  name: string;
  run?: RunSummary;
  colors: CellColors;
  link: ViewLink;
}

export function BeforeAfter({ baseline, name, run, colors, link }: BeforeAfterProps) {
  const showLinks = useViewSettings((settings) => settings.showLinks);
  const links = useQuery(run?.links && showLinks ? run.embeddingId : undefined, () =>
    engine.runs.links(name),
  );
  const curve = useJobs(({ jobs: [job] }) => (run ? undefined : job?.progress?.curve));
  const isIntegrated = baseline !== undefined || (run && !run.isImported && run.method !== UNCORRECTED);

  const count = run?.links ?? 0;
  const linkSwitch = count > 0 && (
    <Switch
      label={
        count > MAX_LINES
          ? `${formatNumber(MAX_LINES)} of ${formatCount(count, "pair")}`
          : formatCount(count, "pair")
      }
      value={showLinks}
      onChange={(show) => useViewSettings.setState({ showLinks: show })}
    />
  );
  return (
    <ViewRow>
      {baseline !== undefined && (
        <RunView
          title="Before"
          detail={linkSwitch && baseline === UNCORRECTED ? undefined : baseline}
          actions={linkSwitch}
          run={baseline}
          waiting={run ? undefined : `Drawn once ${name} is done`}
          colors={colors}
          link={link}
          lines={links.isLoading ? undefined : links.value}
        />
      )}
      {curve ? (
        <LiveCurve curve={curve} run={name} />
      ) : (
        <RunView
          title={isIntegrated ? "After" : "Cells"}
          detail={name}
          run={name}
          colors={colors}
          link={link}
        />
      )}
    </ViewRow>
  );
}
