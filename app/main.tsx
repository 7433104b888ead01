import "@fontsource-variable/inter";
import "./styles/tokens.css";
import "./styles/base.css";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { startInstallation } from "./offline/installation.ts";
import { takeLaunchedFiles } from "./offline/launch.ts";
import { Shell } from "./shell/shell.tsx";
import { startKeeping } from "./storage/keeping.ts";
import { startResuming } from "./storage/resuming.ts";

startKeeping();
startResuming();
takeLaunchedFiles();
startInstallation();

const root = document.getElementById("root");
if (root) {
  createRoot(root).render(
    <StrictMode>
      <Shell />
    </StrictMode>,
  );
}
