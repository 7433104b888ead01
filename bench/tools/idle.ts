/** Whether no job runs and nothing is loading. It runs in the page, so it can use nothing outside itself. */
export function isIdle(): boolean {
  return (
    document.querySelector("footer [role=status]")?.textContent === "Ready" &&
    !document.querySelector("[aria-busy=true]")
  );
}
