export interface Progress {
  /** What is being done, in the user's words: "Finding neighbours". */
  stage: string;
  /** Share of this stage that is done, when known. */
  fraction?: number;
}

/** How long work reports to whoever started it, and learns that it should stop. */
export interface Monitor {
  readonly signal: AbortSignal;
  progress(update: Progress): void;
  /** Tells the user of something that did not stop the work, such as a parameter lowered to fit the data. */
  notice(message: string): void;
}
