// What a stage and a GPU back end tell each other.
import type { HeldSparse } from "../sparse.ts";
import type { Gpu } from "./workspace.ts";

/** Rough totals over a whole stage, from which Automatic decides where it runs. */
export interface Cost {
  readonly multiplyAdds: number;
  /** Where `wasm` needs another number of them. */
  readonly multiplyAddsOnWasm?: number;
  /** Whether most of them are in sparse products, or as irregular. */
  readonly isSparse?: boolean;
  readonly readBacks: number;
  /** Up and down, apart from the plan's `sparse`. */
  readonly bytesMoved: number;
}

export interface StagePlan extends Cost {
  /** In the user's words. A run records under it where the work was done. */
  readonly name: string;
  /** The matrices that it multiplies. A stage does not start on a device that has no room for them. */
  readonly sparse?: readonly HeldSparse[];
}

/** The device is lost or full, so the stage must go on elsewhere. */
export class DeviceError extends Error {}

/** A stage's time on a device. */
export interface DeviceStage {
  readonly space: Gpu;
  /** Whether a checkpoint is due. */
  endIteration(): boolean;
  /** Tells the user. */
  giveUp(error: DeviceError): void;
}
