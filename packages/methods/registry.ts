import { InputError, quoteList } from "#compute/errors.ts";
import { corralm } from "./corralm/corralm.ts";
import { fastmnn } from "./fastmnn/fastmnn.ts";
import { harmony } from "./harmony/harmony.ts";
import { liger } from "./liger/liger.ts";
import type { Method } from "./method.ts";
import { mnn } from "./mnn/mnn.ts";
import { scanorama } from "./scanorama/scanorama.ts";
import { sciber } from "./sciber/sciber.ts";
import { scinsight } from "./scinsight/scinsight.ts";
import { scmerge } from "./scmerge/scmerge.ts";
import { scvi } from "./scvi/scvi.ts";
import { seurat } from "./seurat/seurat.ts";
import { smnn } from "./smnn/smnn.ts";
import { stacas } from "./stacas/stacas.ts";
import { uncorrected } from "./uncorrected/uncorrected.ts";
import { weave } from "./weave/weave.ts";

/** Every method, in the order in which they are offered. */
export const methods: readonly Method[] = [
  uncorrected,
  weave,
  harmony,
  liger,
  scinsight,
  sciber,
  scmerge,
  corralm,
  fastmnn,
  mnn,
  smnn,
  scanorama,
  stacas,
  seurat,
  scvi,
];

/** The method for a user who makes no choice. */
export const defaultMethod: Method = weave;

export function methodById(id: string): Method {
  const method = methods.find((candidate) => candidate.id === id.toLowerCase());
  if (method) return method;
  throw new InputError({
    code: "unknown-method",
    message: `There is no method "${id}".`,
    hint: `Choose one of ${quoteList(
      methods.map((known) => known.id),
      methods.length,
    )}.`,
  });
}
