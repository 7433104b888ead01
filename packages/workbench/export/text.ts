import { checkpoint, createMonitor, type Monitor } from "#compute/job.ts";
import { appendTo, type Sink } from "#io/sink.ts";
import { type CsvValue, csvLines } from "#io/table/write.ts";

const CHUNK_LETTERS = 1 << 20;

/** A float32 without the digits that printing it as a float64 would invent. */
export function float32Value(value: number): number {
  return Number(value.toPrecision(7));
}

/** Pieces of text as UTF-8, about a megabyte at a time, with a chance to cancel after each. */
export async function* encodeText(
  pieces: Iterable<string>,
  stage: string,
  options: Partial<Monitor>,
): AsyncGenerator<Uint8Array> {
  const monitor = createMonitor(options);
  const encoder = new TextEncoder();
  let text = "";
  for (const piece of pieces) {
    text += piece;
    if (text.length < CHUNK_LETTERS) continue;
    await checkpoint(monitor, stage);
    yield encoder.encode(text);
    text = "";
  }
  yield encoder.encode(text);
}

export async function writeCsv(
  sink: Sink,
  rows: Iterable<readonly CsvValue[]>,
  options: Partial<Monitor> = {},
): Promise<void> {
  const append = appendTo(sink);
  for await (const bytes of encodeText(csvLines(rows), "Writing the table", options)) append(bytes);
}
