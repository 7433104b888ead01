/** An objective as far as it has come. */
export interface Curve {
  title: string;
  caption: string;
  xLabel: string;
  yLabel: string;
  series: { name: string; x: number[]; y: number[] }[];
}

export interface Progress {
  /** What is being done, in the user's words: "Finding neighbours". */
  stage: string;
  /** Share of this stage that is done, when known. */
  fraction?: number;
  curve?: Curve;
  /** Whether this stage heeds `stopEarly`. */
  canStopEarly?: boolean;
}

/** How long work reports to whoever started it, and learns that it should stop. */
export interface Monitor {
  readonly signal: AbortSignal;
  /** Asks training to end with its present epoch, and to keep the result so far. Other work ignores it. */
  readonly stopEarly?: AbortSignal;
  progress(update: Progress): void;
  /** Tells the user of something that did not stop the work, such as a parameter lowered to fit the data. */
  notice(message: string): void;
}
