import { InputError, quoteList } from "#compute/errors.ts";

/** The file stops early. `detail` says where: "it ends after 10 of 20 entries". */
export function cutOff(file: string, detail: string, cause?: unknown): InputError {
  return new InputError(
    {
      code: "cut-off",
      message: `${file} is incomplete: ${detail}.`,
      hint: "The download or copy was probably interrupted. Fetch the file again.",
    },
    { cause },
  );
}

/** The file breaks the rules of its format. `detail` says how and where. */
export function damaged(file: string, detail: string, cause?: unknown): InputError {
  return new InputError(
    {
      code: "damaged",
      message: `${file} is damaged: ${detail}.`,
      hint: "Download or export the file again.",
    },
    { cause },
  );
}

export function unknownLayer(file: string, layer: string, available: readonly string[]): InputError {
  return new InputError({
    code: "unknown-layer",
    message: `${file} has no matrix "${layer}".`,
    hint: `Choose one of ${quoteList(available)}.`,
    choice: { option: "layer", available },
  });
}
