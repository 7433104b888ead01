// A stored project is open in one tab at a time. The browser frees a tab's locks when it closes or crashes.

/** A page that is being reloaded takes a moment to let go. */
const PATIENCE_MS = 1500;

const releases = new Map<string, () => void>();
const lockName = (id: string) => `cellweave-project-${id}`;

/** Whether this tab now has the project. */
export function claim(id: string): Promise<boolean> {
  if (releases.has(id)) return Promise.resolve(true);
  return new Promise((resolve, reject) => {
    if (!navigator.locks) return reject(new Error("the page is not served over HTTPS"));
    const hold = () =>
      new Promise<void>((letGo) => {
        releases.set(id, letGo);
        resolve(true);
      });
    navigator.locks
      .request(lockName(id), { signal: AbortSignal.timeout(PATIENCE_MS) }, hold)
      // A slow machine can time out on a lock that is free.
      .catch(() =>
        navigator.locks.request(lockName(id), { ifAvailable: true }, async (lock) =>
          lock ? hold() : resolve(false),
        ),
      )
      .catch(reject);
  });
}

export function release(id: string): void {
  releases.get(id)?.();
  releases.delete(id);
}

/** Does the work unless a tab, this one included, has the project open. Tells whether it did. */
export async function unlessOpen(id: string, work: () => Promise<void>): Promise<boolean> {
  if (releases.has(id) || !(await claim(id))) return false;
  await work().finally(() => release(id));
  return true;
}
