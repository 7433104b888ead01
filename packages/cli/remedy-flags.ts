import type { InputError } from "#compute/errors.ts";
import { type Remedy, renameRemedies, withRemedies } from "#compute/remedies.ts";

export function flagOf({ option, value }: Remedy): string {
  const flag = `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  return value === undefined ? flag : `${flag} ${value}`;
}

export function noticeWithFlags(notice: string): string {
  return renameRemedies(notice, flagOf);
}

export function hintWithFlags(error: InputError): string {
  const { hint, remedies = [] } = error.toData();
  return withRemedies(hint, remedies, flagOf);
}
