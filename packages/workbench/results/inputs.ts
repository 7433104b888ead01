import type { PreprocessParameters } from "#analysis/preprocess/parameters.ts";
import type { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import { formatCount, InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Dataset } from "#io/dataset.ts";
import type { Json } from "#methods/method.ts";
import { type Columns, factorOfColumn, requireColumn } from "../project/columns.ts";
import { batchFactor, type Roles, SINGLE_ROLES } from "../project/roles.ts";
import { coveredRows } from "../project/subset.ts";
import { fingerprintOfEmbedding } from "./fingerprint.ts";
import type { Result } from "./kind.ts";
import { type ProjectState, type Readable, readNow, unfiltered } from "./recipe.ts";

/** What a project and a step's {@link Inputs} both offer. A function that takes this serves either. */
export interface CellData {
  readonly dataset: Dataset;
  readonly columns: Columns;
  readonly roles: Readonly<Roles>;
  readonly sample: Factor;
  readonly batch: Factor;
  readonly label: Factor | undefined;
  factor(column: string): Factor;
}

/** A map that tells which of its values are looked at. */
function watched<Value>(
  map: ReadonlyMap<string, Value>,
  note: (key: string) => void,
): ReadonlyMap<string, Value> {
  return new Proxy(map, {
    get(target, member) {
      if (member === "get" || member === "has") {
        return (key: string) => {
          note(key);
          return target[member](key);
        };
      }
      if (member !== "keys" && member !== "size") for (const key of target.keys()) note(key);
      const value = Reflect.get(target, member);
      return typeof value === "function" ? value.bind(target) : value;
    },
  });
}

/** The cells of a project, as a step sees them: whatever it looks at goes into `reads`. */
class RecordedCells implements CellData {
  readonly roles: Readonly<Roles> = {};

  constructor(
    private readonly readable: Readable,
    readonly reads: Record<string, Json>,
    private readonly prefix = "",
  ) {
    for (const role of [...SINGLE_ROLES, "covariates"] as const) {
      const get = () => {
        this.note(`role/${role}`);
        return readable.roles[role];
      };
      Object.defineProperty(this.roles, role, { get, enumerable: true });
    }
  }

  /** Records a key of `readNow`. */
  note(key: string): void {
    if (!(this.prefix + key in this.reads)) this.reads[this.prefix + key] = readNow(this.readable, key);
  }

  get dataset(): Dataset {
    this.note("cells");
    this.note("matrix");
    const { dataset } = this.readable;
    const { openLayer } = dataset;
    return {
      ...dataset,
      obs: watched(dataset.obs, (name) => this.note(`column/${name}`)),
      obsm: watched(dataset.obsm, (key) => this.note(`obsm/${key}`)),
      openLayer:
        openLayer &&
        ((name, monitor) => {
          this.note(`layer/${name}`);
          return openLayer(name, monitor);
        }),
    };
  }

  get columns(): Columns {
    this.note("cells");
    return watched(this.readable.columns, (name) => this.note(`column/${name}`));
  }

  factor(column: string): Factor {
    return factorOfColumn(requireColumn(this.columns, column));
  }

  get batch(): Factor {
    return batchFactor(this.columns, this.roles.batch, this.readable.dataset.cellNames);
  }

  get sample(): Factor {
    const { sample } = this.roles;
    if (sample === undefined) return this.batch;
    return batchFactor(this.columns, sample, this.readable.dataset.cellNames, "sample");
  }

  get label(): Factor | undefined {
    const { label } = this.roles;
    return label === undefined ? undefined : this.factor(label);
  }

  get covariates(): (Factor & { name: string })[] {
    const { cellNames } = this.readable.dataset;
    const factorOf = (name: string) => batchFactor(this.columns, name, cellNames, "covariate");
    return (this.roles.covariates ?? []).map((name) => ({ ...factorOf(name), name }));
  }
}

/** A step's only way to the project, so that its recipe lacks nothing that it read. */
export class Inputs extends RecordedCells {
  constructor(private readonly state: ProjectState) {
    super(state, {});
  }

  /** All cells that were read, whatever the filter keeps. */
  get unfiltered(): CellData {
    return new RecordedCells(unfiltered(this.state), this.reads, "source/");
  }

  get preprocessing(): Readonly<PreprocessParameters> {
    this.note("preprocessing");
    return this.state.preprocessing;
  }

  get preprocessor(): Preprocessor {
    for (const key of ["cells", "matrix", "preprocessing"]) this.note(key);
    void this.batch;
    return this.state.preprocessor;
  }

  /** A run's embedding. The run need not be in the project yet, but must cover every cell. */
  embedding({ name, embedding }: { name: string; embedding: Matrix }): Matrix {
    const covered = coveredRows(embedding).length;
    if (covered < embedding.rows) {
      throw new InputError({
        code: "partial-run",
        message: `The run "${name}" covers only ${formatCount(covered)} of the ${formatCount(embedding.rows)} cells: the others were added later.`,
        hint: "Run its method again, on all cells.",
      });
    }
    this.note("cells");
    this.reads[`run/${name}`] = fingerprintOfEmbedding(embedding);
    return embedding;
  }

  clusters({ name, clusters }: { name: string; clusters?: Int32Array }): Int32Array | undefined {
    this.note(`clusters/${name}`);
    return clusters;
  }

  /** The value of an earlier result. What that read, this step has now read too. */
  use<Value>({ recipe, value }: Result<Value>): Value {
    Object.assign(this.reads, { ...recipe.reads, ...this.reads });
    return value;
  }
}
