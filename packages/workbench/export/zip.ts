import { Gzip, Zip, ZipDeflate, ZipPassThrough } from "fflate";
import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { appendTo, type Sink } from "#io/sink.ts";
import { encodeText } from "./text.ts";

/** Sizes in a zip have 32 bits. */
const MAX_BYTES = 2 ** 32 - 1;
const FAST = { level: 2 } as const;

/** Streams text files into a zip. Those named `*.gz` are gzipped. */
export async function writeZip(
  sink: Sink,
  files: Readonly<Record<string, Iterable<string>>>,
  options: Partial<Monitor> = {},
): Promise<void> {
  const append = appendTo(sink);
  let size = 0;
  let failure: unknown;
  // fflate catches what its listener throws, so a full disk is passed on by hand.
  const zip = new Zip((error, bytes) => {
    try {
      if (error) throw error;
      size = append(bytes);
    } catch (cause) {
      failure ??= cause;
    }
  });
  const check = (largest: number) => {
    if (failure) throw failure;
    if (largest <= MAX_BYTES) return;
    throw new InputError({
      code: "too-large",
      message: "This export is larger than the 4 GB that a zip file holds.",
      hint: "Save it as h5ad, which has no limit.",
    });
  };
  for (const [name, pieces] of Object.entries(files)) {
    const isGzip = name.endsWith(".gz");
    const entry = isGzip ? new ZipPassThrough(name) : new ZipDeflate(name, FAST);
    const stream = isGzip ? new Gzip(FAST, (bytes, isLast) => entry.push(bytes, isLast)) : entry;
    zip.add(entry);
    for await (const bytes of encodeText(pieces, `Writing ${name}`, options)) {
      stream.push(bytes);
      check(Math.max(size, entry.size));
    }
    stream.push(new Uint8Array(0), true);
  }
  zip.end();
  check(size);
}
