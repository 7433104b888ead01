import {
  type Contents,
  type Held,
  type Table,
  type Tables,
  type Twins,
  unpack,
  type Values,
  type Workspace,
} from "../workspace/workspace.ts";
import type { Cpu, Scope } from "./cpu.ts";

class WasmArray<T extends Values> implements Held<T>, Table<T> {
  constructor(
    readonly rows: number,
    readonly cols: number,
    readonly data: T,
    private readonly free?: () => void,
  ) {}

  rowRange(start: number, end: number): Held<T> {
    return new WasmArray(end - start, this.cols, this.data.subarray(start * this.cols, end * this.cols) as T);
  }

  [Symbol.dispose](): void {
    this.free?.();
  }
}

function tableOf(held: Held<Values>): Table<Values> {
  if (held instanceof WasmArray) return held;
  throw new TypeError("The array is held by another workspace.");
}

/** Its arrays lie in kernel memory. */
export class WasmWorkspace implements Workspace {
  private readonly scopes = new Set<Scope>();

  constructor(
    private readonly cpu: Cpu,
    readonly count: Workspace["count"] = () => {},
  ) {}

  floats(contents: Contents): Held {
    return this.create(contents, (scope, values) => scope.floats(values));
  }

  doubles(contents: Contents): Held<Float64Array> {
    return this.create(contents, (scope, values) => scope.doubles(values));
  }

  ints(contents: Contents): Held<Int32Array> {
    return this.create(contents, (scope, values) => scope.ints(values));
  }

  input(table: Table): Held {
    return this.create(table, (scope) => scope.input(table.data));
  }

  write(target: Held<Values>, values: ArrayLike<number>): void {
    tableOf(target).data.set(values);
  }

  async read<List extends readonly Held<Values>[]>(...sources: List): Promise<Tables<List>> {
    const copies = sources.map(tableOf).map(({ rows, cols, data }) => ({ rows, cols, data: data.slice() }));
    return copies as Tables<List>;
  }

  async catchUp(): Promise<void> {}

  rowBlocks(rows: number): [start: number, end: number][] {
    return [[0, rows]];
  }

  run<Arguments>(kernel: Twins<Arguments>, args: Arguments): void {
    this.count("host", kernel.multiplyAdds(args));
    // Each array of this workspace is a table too.
    kernel.wasm(this.cpu, args as Parameters<typeof kernel.wasm>[1]);
  }

  [Symbol.dispose](): void {
    for (const scope of this.scopes) scope[Symbol.dispose]();
    this.scopes.clear();
  }

  private create<T extends Values>(
    contents: Contents,
    allocate: (scope: Scope, values: number | ArrayLike<number>) => T,
  ): Held<T> {
    const { rows, cols, data } = unpack(contents);
    const scope = this.cpu.scope();
    this.scopes.add(scope);
    return new WasmArray(rows, cols, allocate(scope, data ?? rows * cols), () => {
      this.scopes.delete(scope);
      scope[Symbol.dispose]();
    });
  }
}
