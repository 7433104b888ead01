import type { Page } from "@playwright/test";
import { engineOf } from "./workbench.ts";

/** Runs in the engine's worker. A job lets messages in by waiting for a `null` that it posts to itself. */
function holdAfter(event: RegExp): void {
  const [send, pass] = [globalThis.postMessage, MessagePort.prototype.postMessage];
  const released = new Promise((release) => {
    globalThis.release = release;
    addEventListener("message", ({ data }) => data.path?.[0] === "cancel" && release(undefined));
  });
  globalThis.postMessage = (data, transfer?) => {
    send(data, transfer);
    if (!("jobId" in data && event.test(JSON.stringify(data)))) return;
    globalThis.postMessage = send;
    MessagePort.prototype.postMessage = function (message, transfer?) {
      if (message !== null) return pass.call(this, message, transfer);
      MessagePort.prototype.postMessage = pass;
      void released.then(() => pass.call(this, null));
    };
    // A job waits only once it has worked for 50 ms, so that time is made to pass.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60);
  };
}

/**
 * Stops the next job that sends such an event (as JSON) at its next checkpoint, until it is cancelled or released.
 * What is shown only during a job then stays, however fast the engine or slow the test. The engine still answers calls.
 */
export async function holdJob(page: Page, event: RegExp): Promise<{ release(): Promise<void> }> {
  const engine = engineOf(page);
  await engine.evaluate(holdAfter, event);
  return { release: () => engine.evaluate(() => globalThis.release()) };
}
