import { expect, it } from "vitest";
import { ReadAhead } from "./read-ahead.ts";

const MB = 2 ** 20;
const words = new Int32Array(20 * MB + 3);
for (let at = 0; at < words.length; at++) words[at] = at;
const bytes = Buffer.from(words.buffer);
const blob = new Blob([bytes]);

it("has the next part of two lists ready, up to the file's last byte", async () => {
  const ahead = new ReadAhead(blob);
  const step = 5 * MB + 1;
  const taken = [];
  for (let done = 0; done < 5 * step; done += step) {
    await ahead.advance();
    for (const start of [3, bytes.length - 5 * step]) {
      const target = Buffer.alloc(step);
      const wanted = bytes.subarray(start + done, start + done + step);
      taken.push(ahead.take(start + done, target) && target.equals(wanted));
    }
  }
  expect(taken).toEqual([false, false, ...new Array(8).fill(true)]);
  expect(ahead.take(bytes.length - 1, new Uint8Array(2))).toBe(false);
});

it("leaves the reads to the caller where a file cannot be streamed", async () => {
  const ahead = new ReadAhead({ size: blob.size, slice: () => ({ stream: () => new ReadableStream() }) });
  ahead.take(0, new Uint8Array(MB));
  await ahead.advance();
  expect(ahead.take(MB, new Uint8Array(MB))).toBe(false);
});
