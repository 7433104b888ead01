// A method's result, before it is clustered, laid out and scored.
import { formatCount } from "#compute/errors.ts";
import { positionsOf } from "#compute/indices.ts";
import { readRows, takeMatrixRows } from "#io/take-cells.ts";
import type { CellLinks } from "#methods/method.ts";
import { methods } from "#methods/registry.ts";
import { coveredRows } from "../project/subset.ts";
import type { Kind } from "../results/kind.ts";
import { preprocessingOf } from "../results/recipe.ts";
import { flag, listParameters, parameterFlags } from "../results/wording.ts";
import { type Fit, storedFit } from "./stored-fit.ts";

export type { Fit };

function takeLinks({ from, to }: CellLinks, rows: Int32Array, count: number): CellLinks {
  const positions = positionsOf(rows, count);
  const isKept = (_: number, link: number) => positions[from[link]] >= 0 && positions[to[link]] >= 0;
  return {
    from: from.filter(isKept).map((cell) => positions[cell]),
    to: to.filter(isKept).map((cell) => positions[cell]),
  };
}

/** `outputs` and `figures` still describe the cells that the run was made from. */
function takeCells(fit: Fit, rows: Int32Array, count: number): Fit {
  const { embedding, corrected, factors, links } = fit;
  return {
    ...fit,
    embedding: takeMatrixRows(embedding, rows),
    links: links && takeLinks(links, rows, count),
    corrected: corrected && {
      ...corrected,
      block: (start, end, positions) =>
        readRows(
          (from, to) => corrected.block(from, to, positions),
          rows.subarray(start, end),
          (positions ?? corrected.genes).length,
        ),
    },
    factors: factors && {
      ...factors,
      specific: factors.specific?.map((part) => ({
        ...part,
        usage: part.usage && takeMatrixRows(part.usage, rows),
      })),
    },
  };
}

export const RUN: Kind<Fit> = {
  id: "runs",
  noun: "run",
  // A saved file may lack the input's other layers, and `origin` marks a run that was merged in from other data.
  choices: /^(preprocessing$|layer\/|origin$)/,
  takeCells,
  stored: storedFit,

  flaw({ embedding }) {
    const covered = coveredRows(embedding).length;
    if (covered === embedding.rows) return undefined;
    return `It covers only ${formatCount(covered)} of the ${formatCount(embedding.rows)} cells: the others were added later.`;
  },

  command({ name, recipe: { step, parameters } }) {
    const method = methods.find(({ id }) => id === step);
    return (
      method && [
        "integrate",
        ...flag("method", step),
        ...flag("name", name),
        ...parameterFlags("", method.parameters, parameters),
      ]
    );
  },

  sentence({ name, recipe, value: { derived, embedding } }, cite) {
    const method = methods.find(({ id }) => id === recipe.step);
    if (!method) return `The embedding "${name}" came with the data.`;
    const preprocessing = preprocessingOf(recipe);
    const settings = listParameters({ ...recipe.parameters, ...derived, seed: recipe.seed ?? null });
    const how =
      method.id === "uncorrected"
        ? "embedded by PCA, with no batch correction"
        : `integrated with ${method.title}`;
    return [
      preprocessing &&
        `Where the method does not define its own, normalisation, gene choice and PCA used ${listParameters(preprocessing)}.`,
      `The cells were ${how} ${cite(method.citation)} (${settings}), giving ${embedding.cols} dimensions.`,
    ]
      .filter(Boolean)
      .join(" ");
  },
};
