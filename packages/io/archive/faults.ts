import { InputError } from "#compute/errors.ts";
import { cutOff } from "../faults.ts";

export function endsEarly(path: string): InputError {
  return cutOff(path, "it ends in the middle of its packed data");
}

export function cannotUnpack(path: string, reason: string): InputError {
  return new InputError({
    code: "cannot-unpack",
    message: `${path} cannot be unpacked here: ${reason}.`,
    hint: "Unpack it with another program and open the files that are inside.",
  });
}
