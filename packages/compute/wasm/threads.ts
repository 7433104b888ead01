import { CONTROL } from "./layout.ts";

export type KernelFunction = (task: number, ...values: number[]) => void;

interface ThreadSetup {
  memory: WebAssembly.Memory;
  thread: number;
  layout: typeof CONTROL;
}

export interface Thread {
  terminate(): void;
}

/** The `readFile` of `kernel.as.ts`. Like `serveTasks`, it reaches the pool as text. */
export function readFile(
  memory: WebAssembly.Memory,
  descriptor: number,
  position: number,
  address: number,
  length: number,
): number {
  const target = new Uint8Array(memory.buffer, address >>> 0, length);
  try {
    return globalThis.process.getBuiltinModule("node:fs").readSync(descriptor, target, 0, length, position);
  } catch {
    return -1;
  }
}

/**
 * A pool thread's whole life. It is started from its own text, so that no bundler has a worker file
 * to resolve: it may use nothing from outside itself, and may declare no inner function.
 */
function serveTasks({ memory, thread, layout }: ThreadSetup, read: typeof readFile): never {
  const control = new Int32Array(memory.buffer, 0, layout.words);
  const modules = new Map<number, WebAssembly.ExportValue[]>();
  let call = 0;
  let pages = 0;
  let kernel: KernelFunction | undefined;
  let values: number[] = [];

  for (let idle = 0; ; ) {
    const unclaimed = Atomics.load(control, layout.unclaimed);
    if (unclaimed === 0) {
      // Calls come in bursts, and waking from sleep costs more than a short spin.
      if (++idle > 10_000) Atomics.wait(control, layout.unclaimed, 0);
      continue;
    }
    if (Atomics.compareExchange(control, layout.unclaimed, unclaimed, unclaimed - 1) !== unclaimed) continue;
    idle = 0;
    // The call's description is stable from here: the caller waits for the task just claimed.
    try {
      if (control[layout.call] !== call) {
        call = control[layout.call];
        // Growing by nothing makes this thread see what the caller has grown.
        if (control[layout.pages] !== pages) pages = memory.grow(0);
        const address = control[layout.moduleAddress] >>> 0;
        if (!modules.has(address)) {
          const module = new WebAssembly.Module(
            new Uint8Array(memory.buffer, address, control[layout.moduleBytes]).slice(),
          );
          const imports = { env: { memory }, "kernel.as": { thread, readFile: read.bind(null, memory) } };
          const instance = new WebAssembly.Instance(module, imports);
          modules.set(address, Object.values(instance.exports));
        }
        kernel = modules.get(address)?.[control[layout.exportIndex]] as KernelFunction;
        values = Array.from(
          new Float64Array(memory.buffer, layout.arguments * 4, control[layout.argumentCount]),
        );
      }
      (kernel as KernelFunction)(control[layout.tasks] - unclaimed, ...values);
    } catch {
      Atomics.store(control, layout.failed, 1);
    }
    if (Atomics.sub(control, layout.unfinished, 1) === 1) Atomics.notify(control, layout.unfinished);
  }
}

const node = typeof globalThis.process?.getBuiltinModule === "function" ? globalThis.process : undefined;

/** How many threads this machine offers. A page that is not cross-origin isolated cannot share memory. */
export function availableThreads(): number {
  if (node) return node.getBuiltinModule("node:os").availableParallelism();
  return globalThis.crossOriginIsolated ? navigator.hardwareConcurrency || 1 : 1;
}

function startNodeThread(process: NodeJS.Process, setup: ThreadSetup): Thread {
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  const source = `(${serveTasks})(require("node:worker_threads").workerData, ${readFile})`;
  const worker = new Worker(source, { eval: true, workerData: setup, execArgv: [] });
  worker.unref();
  return worker;
}

/** A worker's worker starts only while its parent is idle, so wait for it. */
function startBrowserThread(setup: ThreadSetup): Promise<Thread> {
  const source = `onmessage = ({ data }) => { postMessage(null); (${serveTasks})(data, ${readFile}); };`;
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  return new Promise<Thread>((resolve, reject) => {
    const worker = new Worker(url);
    worker.onmessage = () => resolve(worker);
    worker.onerror = reject;
    worker.postMessage(setup);
  }).finally(() => URL.revokeObjectURL(url));
}

/** Starts threads 1 … count − 1, or as many as will start. The caller is thread 0. */
export async function startThreads(memory: WebAssembly.Memory, count: number): Promise<Thread[]> {
  const starts = Array.from({ length: count - 1 }, async (_, index) => {
    const setup = { memory, thread: index + 1, layout: CONTROL };
    return node ? startNodeThread(node, setup) : startBrowserThread(setup);
  });
  return (await Promise.allSettled(starts)).flatMap((start) =>
    start.status === "fulfilled" ? [start.value] : [],
  );
}
