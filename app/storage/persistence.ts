import { showNotice } from "../engine/messages.ts";

let hasAsked = false;

/** Every browser on an iPhone or iPad has Safari's engine, and its rule. An installed app is exempt. */
function forgetsAfterAWeek(): boolean {
  return navigator.vendor.startsWith("Apple") && !matchMedia("(display-mode: standalone)").matches;
}

/** Once a visit, when there is work to lose: asks the browser not to clear the storage when its disk runs low. */
export function protectStorage(): void {
  if (hasAsked) return;
  hasAsked = true;
  // Firefox asks the user, so the answer may never come. Either way the work is kept as before.
  navigator.storage?.persist?.().catch(() => {});
  if (!forgetsAfterAWeek()) return;
  showNotice(
    'Safari deletes a site\'s data, this project included, after seven days of browsing without a visit to it. Use "Save h5ad" for work that must last.',
  );
}
