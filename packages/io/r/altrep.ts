// R 3.5 and later store some vectors as a recipe (ALTREP): the name of a class and its state.
import { checkLimit } from "../limits.ts";
import type { RBytes } from "./bytes.ts";
import { entriesOf, isNumbers, NO_ATTRIBUTES, NULL, numbersIn, type RValue } from "./value.ts";

function sequence(type: "integer" | "double", state: RValue, bytes: RBytes): RValue {
  const [length, first, step] = isNumbers(state) && state.length === 3 ? state.slice(0, 3) : [];
  if (!Number.isSafeInteger(length) || length < 0 || Math.abs(step) !== 1) {
    throw bytes.fault("a sequence is not valid");
  }
  const slice = (start: number, end: number) => {
    const values = new (type === "integer" ? Int32Array : Float64Array)(
      Math.max(0, Math.min(end, length) - start),
    );
    for (let i = 0; i < values.length; i++) values[i] = first + (start + i) * step;
    return values;
  };
  return { type, length, slice, attributes: NO_ATTRIBUTES };
}

/** As R prints it: 15 significant digits, and 1e+05 where that is shorter than 100000. */
function doubleAsText(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  const rounded = Number(value.toPrecision(15));
  const scientific = rounded.toExponential().replace(/e([+-])(\d)$/, "e$10$2");
  return scientific.length < String(rounded).length ? scientific : String(rounded);
}

function numbersAsText(numbers: RValue, bytes: RBytes): RValue {
  if (!isNumbers(numbers)) throw bytes.fault("a vector of text is not valid");
  checkLimit(bytes.source.path, "cells", numbers.length);
  const print = numbers.type === "double" ? doubleAsText : String;
  let texts: (string | null)[] | undefined;
  return {
    type: "character",
    attributes: NO_ATTRIBUTES,
    length: numbers.length,
    values() {
      texts ??= Array.from(numbersIn(numbers, 0, numbers.length), (value) =>
        Number.isNaN(value) ? null : print(value),
      );
      return texts;
    },
  };
}

/** The vector that the recipe stands for, without attributes. Classes of other packages stay opaque. */
export function expandAltrep(info: RValue, state: RValue, bytes: RBytes): RValue {
  const head = (list: RValue) => entriesOf(list)[0]?.[1] ?? NULL;
  const symbol = head(info);
  const name = symbol.type === "symbol" ? symbol.name : "";
  if (name === "compact_intseq") return sequence("integer", state, bytes);
  if (name === "compact_realseq") return sequence("double", state, bytes);
  if (name === "deferred_string") return numbersAsText(head(state), bytes);
  return name.startsWith("wrap_") ? head(state) : { type: "other", attributes: NO_ATTRIBUTES };
}
