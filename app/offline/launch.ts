import { takeFiles } from "../features/opening/opening.ts";
import { pickedFiles } from "../files/dropped-files.ts";

/** Only Chromium has it, so the DOM's types leave it out. */
interface LaunchQueue {
  setConsumer(consume: (launch: { files: readonly FileSystemFileHandle[] }) => void): void;
}

/** Opens the files with which the desktop has started the installed app. */
export function takeLaunchedFiles(): void {
  (window as { launchQueue?: LaunchQueue }).launchQueue?.setConsumer(async ({ files }) => {
    if (files.length > 0)
      await takeFiles(pickedFiles(await Promise.all(files.map((file) => file.getFile()))));
  });
}
