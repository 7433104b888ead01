import { showNotice } from "../../../engine/messages.ts";
import { useIntegration } from "../../../features/integration/integration.ts";
import { createProjectState, useProjectStore } from "../../../project/project-store.ts";
import { countCorrections, labelSettingsOf, withLabelSettings } from "./label-settings.ts";

/** What the clusters depended on when it was last looked at. */
const useSeen = createProjectState<{ clustering?: string }>({});

function dropStaleCorrections(): void {
  const { project } = useProjectStore.getState();
  if (!project) return;
  const { parameters } = useIntegration.getState();
  const values = parameters.smnn ?? {};
  const idOf = (column: unknown) => project.columns.find(({ name }) => name === column)?.id;
  const { cellsId, roles, preprocessing } = project;
  const clustering = JSON.stringify([
    cellsId,
    idOf(roles.batch),
    preprocessing,
    idOf(values.clusters),
    values.dataType,
  ]);
  const earlier = useSeen.getState().clustering ?? clustering;
  useSeen.setState({ clustering });
  const settings = labelSettingsOf(values);
  if (earlier === clustering || countCorrections(settings.corrections) === 0) return;
  const smnn = withLabelSettings(values, { ...settings, corrections: {} });
  useIntegration.setState({ parameters: { ...parameters, smnn } });
  showNotice(
    "The clusters have changed, so your corrections of their labels no longer apply. Review them again.",
  );
}

/**
 * Corrections name clusters by number, so they would land on other cells once the clusters change. That happens
 * on other pages, and a run can start from there, so it is watched for whether or not the panel is shown.
 */
export function watchCorrections(): void {
  useProjectStore.subscribe(dropStaleCorrections);
  useIntegration.subscribe(dropStaleCorrections);
}
