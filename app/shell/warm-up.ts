import { engine } from "../engine/client.ts";
import { chooseRenderer } from "../views/embedding/renderer.ts";
import { PAGES } from "./pages.ts";

let isStarted = false;

/** Loads what a first run needs while the user is still choosing or dragging files. Faults show when it is used. */
export function warmUp(): void {
  if (isStarted) return;
  isStarted = true;
  void Promise.allSettled([
    engine.data.warmUp(),
    engine.project.summarize(),
    engine.runs.stepParameters(),
    PAGES.data.view.preload(),
    PAGES.integrate.view.preload(),
    chooseRenderer(),
  ]);
}
