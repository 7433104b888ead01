import { formatCount, InputError } from "#compute/errors.ts";

const MIB = 2 ** 20;
const GIB = 2 ** 30;

/** What a reader refuses to go beyond. docs/formats.md states the same figures. */
const LIMITS = {
  cells: { most: 50_000_000, of: "cells" },
  genes: { most: 5_000_000, of: "genes" },
  /** Of a matrix that has to be held in memory. */
  nonZeros: { most: 2_000_000_000, of: "non-zero values" },
  /** Of one vector or array that is read whole. */
  arrayLength: { most: 2 ** 31 - 1, of: "values in one array" },
  textBytes: { most: 256 * MIB, of: "bytes in one line or text" },
  files: { most: 1_000_000, of: "files" },
  archiveDepth: { most: 4, of: "archives inside one another" },
  annotations: { most: 1_000_000, of: "entries in uns" },
  nesting: { most: 200, of: "levels of nesting" },
  expandedBytes: { most: 64 * GIB, of: "bytes once unpacked" },
  /** bzip2 and xz cannot resume in the middle, so their output stays in memory. */
  heldBytes: { most: 8 * GIB, of: "bytes once unpacked from bzip2 or xz" },
  /** Models and plots that are saved inside an R object nest deeply. */
  rNesting: { most: 1_000, of: "levels of nesting" },
  rElements: { most: 50_000_000, of: "elements in one list or vector of text" },
  rObjects: { most: 100_000, of: "objects in its lists" },
} as const;

/** Unpacked bytes per packed byte. One layer of deflate reaches about 1,030. */
const EXPANSION_RATIO = 2_000;
/** So much may always be unpacked, whatever the ratio. */
const EXPANSION_ALLOWANCE = 64 * MIB;

/** Call it with what a header claims, before taking memory for it. */
export function checkLimit(file: string, limit: keyof typeof LIMITS, count: number): void {
  const { most, of } = LIMITS[limit];
  if (count <= most) return;
  throw new InputError({
    code: "limit",
    message: `${file} has ${formatCount(count)} ${of}; the limit is ${formatCount(most)}.`,
    hint: "If the file is sound, save a smaller part of it. Otherwise download or export it again.",
  });
}

/** Refuses data that unpacks to far more than any real file does. */
export function checkExpansion(file: string, packedBytes: number, unpackedBytes: number): void {
  checkLimit(file, "expandedBytes", unpackedBytes);
  if (unpackedBytes <= EXPANSION_ALLOWANCE + packedBytes * EXPANSION_RATIO) return;
  throw new InputError({
    code: "limit",
    message: `${file} claims ${formatCount(unpackedBytes)} bytes of data in ${formatCount(packedBytes)} bytes of file, more than the limit of ${formatCount(EXPANSION_RATIO)} to one.`,
    hint: "The file is probably damaged: download or export it again. If it is sound, unpack it or save it without compression.",
  });
}
