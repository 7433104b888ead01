import { readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { damagedCopies, unlessRefused } from "#testing/damage.ts";
import { sourceOfBytes } from "../source.ts";
import { expandArchives } from "./expand.ts";
import { inflateSources } from "./inflate.ts";
import { PAGE_BYTES, PageCache } from "./pages.ts";
import { Unpacking } from "./unpacking.ts";

const TEXT = Array.from({ length: 200 }, (_, line) => `line ${line}\n`).join("");
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const expand = (path, bytes) => expandArchives([sourceOfBytes(path, bytes)], createMonitor());
const textOf = (source) => new TextDecoder().decode(source.read(0, source.size));
const IN_TAR = [`/é${"folder/".repeat(20)}a.txt`, "/b.txt.gz"];
const IN_ZIP = ["/stored", "/deflated", "/bzip2"];

describe.each([
  ["two-members.gz", [""]],
  ["two-streams.bz2", [""]],
  ["two-streams.xz", [""]],
  ["pax.tar.gz", IN_TAR],
  ["gnu.tar.gz", IN_TAR],
  ["ustar.tar.gz", IN_TAR],
  ["plain.zip", IN_ZIP],
  ["zip64.zip", IN_ZIP],
])("%s", (name, paths) => {
  it("is told from its content and unpacked without its clutter", async () => {
    const files = await expand("download", fixture(name));
    expect(files.map((file) => [file.path, textOf(file)])).toEqual(
      paths.map((path) => [`download${path}`, TEXT]),
    );
  });

  it("says that it is incomplete when cut", async () => {
    await expect(expand(name, fixture(name).subarray(0, -9))).rejects.toThrow(`${name} is incomplete`);
  });

  it("gives the true content or a clear error when damaged", async () => {
    const property = fc.asyncProperty(damagedCopies(fixture(name)), async (bytes) => {
      const files = await unlessRefused(expand(name, bytes));
      for (const file of files ?? []) {
        const isUnrecognised = file.size === bytes.length;
        // A cut just between two streams leaves a valid file.
        if (!isUnrecognised) expect([TEXT, TEXT.slice(0, 700)]).toContain(textOf(file));
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

it("refuses a damaged tar header and a tar that stops between files", async () => {
  const tar = new Uint8Array(gunzipSync(fixture("ustar.tar.gz")));
  await expect(expand("a.tar", tar.subarray(0, 2560))).rejects.toThrow("a.tar is incomplete");
  const property = fc.asyncProperty(damagedCopies(tar.subarray(0, 5632)), async (bytes) => {
    for (const file of (await unlessRefused(expand("a.tar", bytes))) ?? [])
      expect(file.read(0, file.size)).toHaveLength(file.size);
  });
  await fc.assert(property, { seed: 2, numRuns: 100 });
  tar[2560 + 124] ^= 1;
  await expect(expand("a.tar", tar)).rejects.toThrow("tar header at byte 2560");
});

const inflate = (files, cache) =>
  inflateSources(
    files.map((bytes) => sourceOfBytes("a.gz", bytes)),
    "gzip",
    new Unpacking(2 ** 30, createMonitor(), cache),
  );

it("reads any part of a gzip file again after its pages have left the cache", async () => {
  const runs = Uint32Array.from({ length: 0.3 * PAGE_BYTES }, (_, index) => index >> 6);
  const noise = Uint32Array.from(
    { length: 0.4 * PAGE_BYTES },
    (_, index) => Math.imul(index, index * 2654435761) >>> 5,
  );
  const parts = [runs, noise, noise.subarray(9)].map((words) => Buffer.from(words.slice().buffer));
  const plain = Buffer.concat(parts);
  const members = parts.map((part, member) => gzipSync(part, { level: [6, 1, 0][member] }));
  const [{ source }] = await inflate([Buffer.concat([...members, Buffer.alloc(30)])], new PageCache(0));
  expect(source.size).toBe(plain.length);
  for (const offset of [2 * PAGE_BYTES - 500, 3, PAGE_BYTES - 500, plain.length - 500]) {
    expect(plain.subarray(offset, offset + 1000).equals(source.read(offset, 1000))).toBe(true);
  }
  const lent = [];
  for await (const bytes of source.lend(7, plain.length - 7)) lent.push(bytes.slice());
  expect(Buffer.concat(lent).equals(plain.subarray(7, -7))).toBe(true);
});

it("inflates what zlib deflates with any setting", async () => {
  const run = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 40 }), fc.nat(900));
  const file = fc.record({ runs: fc.array(run, { maxLength: 30 }), level: fc.nat(9), strategy: fc.nat(4) });
  const property = fc.asyncProperty(fc.array(file, { maxLength: 3 }), async (files) => {
    const plain = files.map(({ runs }) =>
      Buffer.concat(runs.map(([bytes, size]) => Buffer.alloc(size, bytes))),
    );
    const inflated = await inflate(files.map((options, at) => gzipSync(plain[at], options)));
    for (const [at, { source }] of inflated.entries())
      expect(plain[at].equals(source.read(0, source.size))).toBe(true);
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});

it("calls a gzip file incomplete wherever it is cut, and damaged if its checksum or size is wrong", async () => {
  const packed = gzipSync(TEXT);
  for (let size = 1; size < packed.length; size++)
    await expect(inflate([packed.subarray(0, size)])).rejects.toMatchObject({ code: "cut-off" });
  const changed = (at) => inflate([packed.with(at, packed.at(at) ^ 1)]);
  await expect(changed(-5)).rejects.toThrow(
    "a.gz is damaged: its compressed data is not valid (incorrect data check)",
  );
  await expect(changed(-1)).rejects.toThrow("incorrect length check");
  await expect(inflate([Buffer.concat([packed, Buffer.from("more")])])).rejects.toThrow(
    "incorrect header check",
  );
});

it("gives a stored file as a view of the archive", async () => {
  const archive = fixture("plain.zip");
  const [stored] = await expand("a.zip", archive);
  expect(stored.read(0, 10).buffer).toBe(archive.buffer);
});

it("leaves workbooks and the chunks of a Zarr store whole", async () => {
  const workbook = fixture("../../table/fixtures/workbook.xlsx");
  const chunk = gzipSync(TEXT);
  const files = await expand(
    "a.zip",
    zipSync({ "b.xlsx": workbook, "s/X/.zarray": new Uint8Array(2), "s/X/0/0": chunk }),
  );
  expect(files.map(({ size }) => size)).toEqual([workbook.length, 2, chunk.length]);
});

it("refuses deep nesting, and a size that is out of all proportion, before unpacking it", async () => {
  const nested = [1, 2, 3, 4, 5].reduce((bytes) => gzipSync(bytes), Buffer.from(TEXT));
  await expect(expand("a.gz", nested)).rejects.toMatchObject({ code: "limit" });
  const zip = Buffer.from(zipSync({ a: Buffer.from(TEXT) }));
  zip.writeUInt32LE(4e9, zip.indexOf("PK\x01\x02") + 24);
  await expect(expand("a.zip", zip)).rejects.toMatchObject({ code: "limit" });
});

it("can be cancelled, and unpacks xz again afterwards", async () => {
  const source = sourceOfBytes("a.xz", fixture("two-streams.xz"));
  await expect(
    expandArchives([source], createMonitor({ signal: AbortSignal.abort() })),
  ).rejects.toMatchObject({ name: "AbortError" });
  expect((await expandArchives([source], createMonitor())).map(textOf)).toEqual([TEXT]);
});
