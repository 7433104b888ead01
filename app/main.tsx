import "@fontsource-variable/inter";
import "./styles/tokens.css";
import "./styles/base.css";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { provideWorker } from "./engine/client.ts";
import { removeAbandonedScratch } from "./engine/scratch-folder.ts";
import { startResuming } from "./features/opening/resuming.ts";
import { pickListeners } from "./files/file-button.tsx";
import { startInstallation } from "./offline/installation.ts";
import { takeLaunchedFiles } from "./offline/launch.ts";
import { browserObstacle } from "./shell/browser-support.ts";
import { Shell } from "./shell/shell.tsx";
import { warmUp } from "./shell/warm-up.ts";
import { startKeeping } from "./storage/keeping.ts";

function start(): void {
  provideWorker(
    () => new Worker(new URL("./shell/worker.ts", import.meta.url), { type: "module", name: "engine" }),
  );
  pickListeners.add(warmUp);
  startKeeping();
  startResuming();
  takeLaunchedFiles();
  startInstallation();
  void removeAbandonedScratch();
}

const obstacle = browserObstacle();
if (!obstacle) start();

const root = document.getElementById("root");
if (root) {
  createRoot(root).render(
    <StrictMode>
      {obstacle ? (
        <p role="alert" className="unsupported">
          {obstacle}
        </p>
      ) : (
        <Shell />
      )}
    </StrictMode>,
  );
}
