import fc from "fast-check";
import { InputError } from "#compute/errors.ts";

/** The bytes cut short, or with a few of them overwritten. */
export function damagedCopies(bytes: Uint8Array): fc.Arbitrary<Uint8Array> {
  const position = fc.noBias(fc.nat(bytes.length - 1));
  const value = fc.oneof(fc.noBias(fc.nat(255)), fc.constantFrom(0, 0x7f, 0xff, 0x0a, 0x22, 0x2c));
  const overwritten = fc.array(fc.tuple(position, value), { minLength: 1, maxLength: 3 }).map((edits) => {
    const copy = new Uint8Array(bytes);
    for (const [at, byte] of edits) copy[at] = byte;
    return copy;
  });
  return fc.oneof(
    position.map((length) => bytes.subarray(0, length)),
    overwritten,
  );
}

/** The result, or nothing if the input was refused. Any other error is a bug, and is passed on. */
export async function unlessRefused<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
