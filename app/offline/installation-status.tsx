import { RefreshCw } from "lucide-react";
import { useProjectStore } from "../project/project-store.ts";
import { Button } from "../ui/button.tsx";
import { restart, useInstallation } from "./installation.ts";

export function InstallationStatus() {
  const { isOfflineReady, update, isRestartDue } = useInstallation();
  const hasProject = useProjectStore(({ project }) => project !== undefined);
  if (isRestartDue) return <span className="muted">Restarts when the work is done</span>;
  if (update || (isOfflineReady && !crossOriginIsolated)) {
    return (
      <Button variant={update ? "primary" : "quiet"} size="small" icon={RefreshCw} onPress={restart}>
        {update ? "Update Cellweave" : "Restart to use all cores"}
      </Button>
    );
  }
  return isOfflineReady && !hasProject && <span className="muted">Works offline</span>;
}
