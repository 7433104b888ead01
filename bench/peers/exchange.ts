// How the benchmark talks to an entrant, which is a process of its own: through the files of one folder
// for each run. An entrant is given all its folders, and does them in turn.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** In `task.json`, beside `batch.i32` and, where the contest starts from one, `embedding.f32` (cells × dims). */
export interface Task {
  readonly contest: string;
  /** An h5ad with a CSR matrix in `X`. */
  readonly file: string;
  readonly cells: number;
  readonly genes: number;
  readonly threads: number;
  /** The same for every entrant. */
  readonly settings: Readonly<Record<string, number | readonly number[]>>;
}

/** In `outcome.json`, beside whichever of `corrected.f32`, `layout.f32` and `clusters.i32` the contest asks for. */
export interface Outcome {
  readonly version?: string;
  readonly seconds: number;
  /** The process's peak so far. */
  readonly megabytes?: number;
  readonly objective?: number;
  readonly stages?: Readonly<Record<string, number>>;
}

export class Exchange {
  constructor(readonly folder: string) {}

  has(name: string): boolean {
    return existsSync(join(this.folder, name));
  }

  json<T>(name: string): T {
    return JSON.parse(readFileSync(join(this.folder, name), "utf8"));
  }

  floats(name: string): Float32Array {
    return new Float32Array(this.bytes(name));
  }

  ints(name: string): Int32Array {
    return new Int32Array(this.bytes(name));
  }

  write(name: string, contents: Float32Array | Int32Array | Task | Outcome): void {
    writeFileSync(
      join(this.folder, name),
      ArrayBuffer.isView(contents) ? contents : JSON.stringify(contents),
    );
  }

  private bytes(name: string): ArrayBuffer {
    return new Uint8Array(readFileSync(join(this.folder, name))).buffer;
  }
}
