import { z } from "zod";
import { callingParameters, doubletParameters } from "#analysis/droplets/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { qualityParameters } from "#analysis/preprocess/parameters.ts";

const sampleParameters = z.strictObject({
  ...callingParameters.shape,
  ...qualityParameters.omit({ filterCells: true, nMads: true, mitoGenes: true }).shape,
  ...doubletParameters.shape,
});

export type SampleParameters = z.output<typeof sampleParameters>;

export const qcParameters = z.strictObject({
  ...callingParameters.shape,
  ...qualityParameters.shape,
  ...doubletParameters.shape,
  removeDoublets: z.boolean().default(false).meta({
    title: "Remove doublets",
    description: "Leave out the predicted doublets. Otherwise they are only marked.",
  }),
  samples: z.record(z.string(), z.record(z.string(), z.json())).optional().meta({
    title: "Parameters of single samples",
    description: 'By the sample\'s name, as in {"liver2": {"retain": 800, "maxMitoPercent": 20}}.',
    advanced: true,
  }),
});

export type QcParameters = z.output<typeof qcParameters>;

/** The shared parameters, with the sample's own in their place. */
export function parametersOfSample(
  { samples = {}, ...shared }: QcParameters,
  name: string,
): SampleParameters {
  const own = Object.hasOwn(samples, name) ? samples[name] : {};
  const given = { ...sampleParameters.strip().parse(shared), ...own };
  return parseParameters(`Quality control of "${name}"`, sampleParameters, given);
}
