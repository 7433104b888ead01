import { Heap } from "./heap.ts";
import { type HeapArray, HeapArrays } from "./heap-arrays.ts";
import { CONTROL, PAGE_BYTES } from "./layout.ts";
import { availableThreads, type KernelFunction, readFile, startThreads, type Thread } from "./threads.ts";

type KernelArgument = number | boolean | HeapArray;

interface KernelModule {
  readonly base64: string;
}

/** A function of a `*.as.ts` file, as its `*.gen.ts` exports it. */
export interface Kernel<Arguments extends KernelArgument[]> {
  readonly module: KernelModule;
  readonly name: string;
  readonly index: number;
  /** Carries the type only. */
  readonly arguments?: Arguments;
}

interface LoadedModule {
  /** The binary, where pool threads can read it. */
  readonly binary: Uint8Array;
  readonly exports: WebAssembly.Exports;
}

const MAX_DEFAULT_THREADS = 16;
const SPINS_BEFORE_SLEEP = 10_000;
/** A page's main thread may not block. */
const maySleep = !("document" in globalThis);

/** The arrays of one block of work, and the CPU whose kernels can see them. */
export class Scope extends HeapArrays {
  constructor(
    readonly cpu: Cpu,
    heap: Heap,
  ) {
    super(heap);
  }
}

/** Runs kernels on a pool of threads that share one WebAssembly memory. */
export class Cpu implements Disposable {
  private static latest?: Cpu;
  private readonly modules = new Map<KernelModule, LoadedModule>();
  private readonly control: Int32Array;
  private readonly arguments: Float64Array;
  private readonly permanent: Scope;

  private constructor(
    private readonly heap: Heap,
    private readonly pool: Thread[],
    /** One more than the largest `thread` that a kernel can see: size per-thread scratch by it. */
    readonly threads: number,
  ) {
    this.control = new Int32Array(heap.buffer, 0, CONTROL.words);
    this.arguments = new Float64Array(
      heap.buffer,
      CONTROL.arguments * 4,
      (CONTROL.words - CONTROL.arguments) / 2,
    );
    this.permanent = this.scope();
  }

  static async start(threads = Math.min(availableThreads(), MAX_DEFAULT_THREADS)): Promise<Cpu> {
    const heap = new Heap();
    const pool = await startThreads(heap.memory, threads);
    Cpu.latest = new Cpu(heap, pool, pool.length > 0 ? threads : 1);
    return Cpu.latest;
  }

  /** For work that is asked for outside any job, such as a block of a lazy view. Every `Cpu` gives the same result. */
  static any(): Cpu {
    Cpu.latest ??= new Cpu(new Heap(), [], 1);
    return Cpu.latest;
  }

  get bytesInUse(): number {
    return this.heap.bytesInUse;
  }

  /** `using scope = cpu.scope()` gives arrays for kernels and frees them at the end of the block. */
  scope(): Scope {
    return new Scope(this, this.heap);
  }

  /**
   * Calls the kernel once for each task 0 … tasks − 1, in parallel, and returns when all are done.
   * Results must not depend on the number of threads: derive tasks from the data's size alone,
   * let each write its own part, and reduce the parts in task order.
   */
  run<Arguments extends KernelArgument[]>(
    kernel: Kernel<Arguments>,
    tasks: number,
    ...args: NoInfer<Arguments>
  ): void {
    const { binary, exports } = this.load(kernel.module);
    const local = exports[kernel.name] as KernelFunction;
    const values = args.map((argument) => this.valueOf(kernel.name, argument));
    if (tasks <= 1 || this.pool.length === 0) {
      for (let task = 0; task < tasks; task++) local(task, ...values);
      return;
    }

    const { control } = this;
    this.arguments.set(values);
    control[CONTROL.argumentCount] = values.length;
    control[CONTROL.moduleAddress] = binary.byteOffset;
    control[CONTROL.moduleBytes] = binary.length;
    control[CONTROL.exportIndex] = kernel.index;
    control[CONTROL.pages] = this.heap.memory.buffer.byteLength / PAGE_BYTES;
    control[CONTROL.tasks] = tasks;
    control[CONTROL.failed] = 0;
    control[CONTROL.call]++;
    Atomics.store(control, CONTROL.unfinished, tasks);
    Atomics.store(control, CONTROL.unclaimed, tasks);
    Atomics.notify(control, CONTROL.unclaimed, tasks - 1);

    const cause = this.takeTasks((task) => local(task, ...values));
    this.awaitPool();
    if (cause !== undefined || Atomics.load(control, CONTROL.failed)) {
      throw new Error(`The kernel ${kernel.name} failed.`, { cause });
    }
  }

  [Symbol.dispose](): void {
    for (const thread of this.pool.splice(0)) thread.terminate();
    if (Cpu.latest === this) Cpu.latest = undefined;
  }

  /** Works beside the pool until no task is left. Returns what a task threw, if any did. */
  private takeTasks(runTask: (task: number) => void): unknown {
    const { control } = this;
    let failure: unknown;
    for (;;) {
      const unclaimed = Atomics.load(control, CONTROL.unclaimed);
      if (unclaimed === 0) return failure;
      if (Atomics.compareExchange(control, CONTROL.unclaimed, unclaimed, unclaimed - 1) !== unclaimed)
        continue;
      try {
        runTask(control[CONTROL.tasks] - unclaimed);
      } catch (error) {
        failure = error;
      }
      Atomics.sub(control, CONTROL.unfinished, 1);
    }
  }

  private awaitPool(): void {
    for (let spins = 0; ; spins++) {
      const unfinished = Atomics.load(this.control, CONTROL.unfinished);
      if (unfinished === 0) return;
      if (maySleep && spins > SPINS_BEFORE_SLEEP) Atomics.wait(this.control, CONTROL.unfinished, unfinished);
    }
  }

  private valueOf(kernel: string, argument: KernelArgument): number {
    if (typeof argument !== "object") return Number(argument);
    if (!this.heap.holds(argument))
      throw new TypeError(`An array given to ${kernel} does not come from a scope.`);
    return argument.byteOffset;
  }

  private load(module: KernelModule): LoadedModule {
    let loaded = this.modules.get(module);
    if (!loaded) {
      const bytes = Uint8Array.from(atob(module.base64), (character) => character.charCodeAt(0));
      const { memory } = this.heap;
      const imports = { env: { memory }, "kernel.as": { thread: 0, readFile: readFile.bind(null, memory) } };
      const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), imports);
      loaded = { binary: this.permanent.bytes(bytes), exports };
      this.modules.set(module, loaded);
    }
    return loaded;
  }
}
