import type { Monitor, Progress } from "#compute/job.ts";
import { noticeWithFlags } from "./remedy-flags.ts";

export interface OutputStream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
}

export interface Streams {
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  /** Cancels the command. */
  readonly signal?: AbortSignal;
}

const REDRAW_MS = 100;

/** Names from files must not steer the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");
}

/** Results go to standard output; progress, notices and errors to standard error. */
export class Terminal {
  readonly monitor: Monitor;
  private readonly announced = new Set<string>();
  private lastDrawn = 0;
  private hasStatusLine = false;

  constructor(readonly streams: Streams) {
    this.monitor = {
      signal: streams.signal ?? new AbortController().signal,
      progress: (update) => this.showProgress(update),
      notice: (message) => this.tellOnce(`Note: ${noticeWithFlags(message)}`),
    };
  }

  print(text: string): void {
    this.clearStatus();
    this.streams.stdout.write(`${printable(text)}\n`);
  }

  printJson(value: unknown): void {
    this.clearStatus();
    this.streams.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
  }

  /** Rows in aligned columns. */
  printTable(rows: readonly (readonly string[])[]): void {
    const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
    for (const row of rows)
      this.print(
        row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join("  ")
          .trimEnd(),
      );
  }

  tell(text: string): void {
    this.clearStatus();
    this.streams.stderr.write(`${printable(text)}\n`);
  }

  clearStatus(): void {
    if (this.hasStatusLine) this.streams.stderr.write("\r\x1b[K");
    this.hasStatusLine = false;
  }

  private tellOnce(text: string): void {
    if (!this.announced.has(text)) this.tell(text);
    this.announced.add(text);
  }

  /** A terminal gets one line that is redrawn; a log gets each stage once, whatever numbers it counts through. */
  private showProgress({ stage, fraction }: Progress): void {
    if (!this.streams.stderr.isTTY) {
      const kind = stage.replace(/\d+/g, "#");
      if (!this.announced.has(kind)) this.tell(`${stage}…`);
      this.announced.add(kind);
    } else if (performance.now() - this.lastDrawn > REDRAW_MS) {
      this.lastDrawn = performance.now();
      const percent = fraction === undefined ? "" : ` ${Math.floor(100 * fraction)}%`;
      this.streams.stderr.write(`\r\x1b[K${printable(stage)}…${percent}`);
      this.hasStatusLine = true;
    }
  }
}
