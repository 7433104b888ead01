/**
 * Runs in every page before the app, and keeps in `watched` what a test could miss by looking too early or too late:
 * the calls that the engine has yet to answer, and every message that was shown.
 */
export function watchPage(): void {
  const watched = { calls: 0, unanswered: new Set<string>(), messages: new Set<string>() };
  globalThis.watched = watched;

  globalThis.Worker = class extends Worker {
    constructor(url: string | URL, options?: WorkerOptions) {
      super(url, options);
      if (options?.name !== "engine") return;
      // An engine that has died answers nothing.
      watched.unanswered.clear();
      this.addEventListener("message", ({ data }) => watched.unanswered.delete(data.id));
      this.postMessage = (call, transfer?) => {
        watched.calls++;
        watched.unanswered.add(call.id);
        Worker.prototype.postMessage.call(this, call, transfer);
      };
    }
  };

  new MutationObserver(() => {
    for (const message of document.querySelectorAll("[aria-label=Messages] > *"))
      watched.messages.add(message.textContent);
  }).observe(document, { childList: true, subtree: true });
}

/**
 * Runs in the page, again and again with the same `last`. One answer often leads to the next question, so the page
 * must be found idle twice in a row, with no call and at least one frame between.
 */
export function isSettled(last: { calls?: number; isDrawn?: boolean }): boolean {
  const { calls, unanswered } = globalThis.watched;
  const isIdle =
    unanswered.size === 0 &&
    document.querySelector("footer [role=status]")?.textContent === "Ready" &&
    !document.querySelector("[aria-busy=true]");
  if (isIdle && last.calls === calls) return Boolean(last.isDrawn);
  Object.assign(last, { calls: isIdle ? calls : undefined, isDrawn: false });
  if (isIdle) requestAnimationFrame(() => Object.assign(last, { isDrawn: true }));
  return false;
}
