// The page's side of the service worker: installing it, and updating when the user asks.
import { create } from "zustand";
import { useJobs } from "../engine/jobs.ts";
import { showNotice } from "../engine/messages.ts";
import { useProjectStore } from "../project/project-store.ts";
import { keepNow } from "../storage/keeping.ts";

const CHECK_INTERVAL_MS = 60 * 60_000;
/** With the link that the visitor came by, which leaves the address once it is followed. */
const FIRST_ADDRESS = location.href;

interface Installation {
  isOfflineReady: boolean;
  /** A newer version, downloaded whole. */
  update?: ServiceWorker;
  /** Set once the user has asked for a restart, which waits for the jobs. */
  isRestartDue: boolean;
}

export const useInstallation = create<Installation>(() => ({ isOfflineReady: false, isRestartDue: false }));

const isBusy = () => useJobs.getState().jobs.length > 0;

function jobsDone(): Promise<void> {
  return new Promise((resolve) => {
    const stop = useJobs.subscribe(() => {
      if (isBusy()) return;
      stop();
      resolve();
    });
  });
}

function askToTakeOver(update: ServiceWorker): Promise<boolean> {
  return new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data }) => resolve(data);
    update.postMessage("update", [port2]);
  });
}

/** Reloads, into the update if there is one, once no job runs and the project is saved. */
export async function restart(): Promise<void> {
  useInstallation.setState({ isRestartDue: true });
  let isSafe: boolean;
  do {
    if (isBusy()) await jobsDone();
    isSafe = await keepNow();
  } while (isBusy());
  const { update } = useInstallation.getState();
  if (!isSafe) {
    showNotice('This project is not saved in the browser. Use "Save h5ad" and close it, then restart.');
  } else if (!update) {
    location.reload();
  } else if (await askToTakeOver(update)) {
    return;
  } else {
    showNotice("Cellweave is open in another tab, which may be at work. Close it, then update.");
  }
  useInstallation.setState({ isRestartDue: false });
}

function onTakeOver(): void {
  const { isRestartDue, isOfflineReady } = useInstallation.getState();
  useInstallation.setState({ isOfflineReady: true, update: undefined });
  const isUntouched =
    navigator.userActivation?.hasBeenActive === false && !isBusy() && !useProjectStore.getState().project;
  if (isRestartDue) {
    location.reload();
  } else if (!isOfflineReady && !crossOriginIsolated && isUntouched) {
    // A first visit to a plain host gains its threads by a reload, which nobody notices before they have begun.
    history.replaceState(null, "", FIRST_ADDRESS);
    location.reload();
  }
}

async function register(container: ServiceWorkerContainer): Promise<void> {
  useInstallation.setState({ isOfflineReady: container.controller !== null });
  container.addEventListener("controllerchange", onTakeOver);
  const registration = await container.register(`${import.meta.env.BASE_URL}service-worker.js`);
  const look = () => {
    const { waiting, active, installing } = registration;
    useInstallation.setState({ update: (active && container.controller && waiting) || undefined });
    installing?.addEventListener("statechange", look);
  };
  registration.addEventListener("updatefound", look);
  look();
  // It fails while the network is off, and is simply tried again.
  setInterval(() => registration.update().catch(() => {}), CHECK_INTERVAL_MS);
}

/** Where service workers are not to be had, the app works as any page does. */
export function startInstallation(): void {
  if (import.meta.env.PROD && "serviceWorker" in navigator) register(navigator.serviceWorker).catch(() => {});
}
