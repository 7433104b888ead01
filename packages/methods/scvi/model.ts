// The network's shape, and where each of its values lies in one array that the CPU and the device share.
import type { Random } from "#compute/random.ts";
import type { ScviParameters } from "./parameters.ts";

/** A layer's outputs are stored in panels of this many, which a kernel holds in its registers. */
export const PANEL = 32;

/** Its weights lie as [panel][input][output in the panel]. */
export interface Linear {
  /** The inputs that come from the layer before. */
  readonly units: number;
  /** The units, then the covariates' one-hot columns if it takes them, then a constant 1 for the bias. */
  readonly inputs: number;
  readonly outputs: number;
  /** The outputs, rounded up to whole panels. Weights of the padding are 0 and stay so. */
  readonly width: number;
  readonly weightsAt: number;
}

export interface Hidden extends Linear {
  /** Batch norm's γ, β, running mean and running variance, each `width` long. */
  readonly normAt: number;
}

export interface Architecture {
  readonly genes: number;
  /** The genes, rounded up to whole panels. */
  readonly geneWidth: number;
  readonly latent: number;
  readonly dropoutRate: number;
  readonly zeroInflated: boolean;
  readonly encoder: readonly Hidden[];
  /** Gives the latent means, then the logarithms of their variances. */
  readonly posterior: Linear;
  readonly decoder: readonly Hidden[];
  /** Gives the genes' logits and, from `geneWidth` on, those of zero inflation. */
  readonly heads: Linear;
  /** The logarithm of each gene's inverse dispersion. */
  readonly dispersionAt: number;
  readonly size: number;
}

export interface Model {
  readonly architecture: Architecture;
  /** `size` weights, then as many of Adam's first moments, and of its second. */
  readonly state: Float32Array;
}

type Shape = Pick<ScviParameters, "nHidden" | "nLatent" | "nLayers" | "dropoutRate" | "geneLikelihood">;

const padded = (count: number) => Math.ceil(count / PANEL) * PANEL;

export function architectureOf(genes: number, oneHotColumns: number, shape: Shape): Architecture {
  const { nHidden, nLatent, nLayers, dropoutRate } = shape;
  let size = 0;
  const reserve = (count: number): number => {
    size += count;
    return size - count;
  };
  const linear = (units: number, codes: number, outputs: number): Linear => {
    const [inputs, width] = [units + codes + 1, padded(outputs)];
    return { units, inputs, outputs, width, weightsAt: reserve(inputs * width) };
  };
  const stack = (units: number, codes: number): Hidden[] =>
    Array.from({ length: nLayers }, (_, depth) => ({
      ...linear(depth === 0 ? units : nHidden, codes, nHidden),
      normAt: reserve(4 * padded(nHidden)),
    }));

  const geneWidth = padded(genes);
  const zeroInflated = shape.geneLikelihood === "zinb";
  const parts = {
    encoder: stack(genes, 0),
    posterior: linear(nHidden, 0, 2 * nLatent),
    decoder: stack(nLatent, oneHotColumns),
    heads: linear(nHidden, 0, zeroInflated ? geneWidth + genes : genes),
    dispersionAt: reserve(geneWidth),
  };
  return { genes, geneWidth, latent: nLatent, dropoutRate, zeroInflated, ...parts, size };
}

export function weightIndex({ weightsAt, inputs }: Linear, input: number, output: number): number {
  return weightsAt + (Math.floor(output / PANEL) * inputs + input) * PANEL + (output % PANEL);
}

export function startModel(architecture: Architecture, random: Random): Model {
  const { encoder, posterior, decoder, heads, genes, geneWidth, dispersionAt, size } = architecture;
  const state = new Float32Array(3 * size);
  for (const layer of [...encoder, posterior, ...decoder, heads]) {
    const bound = 1 / Math.sqrt(layer.inputs - 1);
    for (let output = 0; output < layer.outputs; output++) {
      if (layer === heads && output % geneWidth >= genes) continue;
      for (let input = 0; input < layer.inputs; input++)
        state[weightIndex(layer, input, output)] = (2 * random.uniform() - 1) * bound;
    }
  }
  for (const { normAt, outputs, width } of [...encoder, ...decoder]) {
    state.fill(1, normAt, normAt + outputs);
    state.fill(1, normAt + 3 * width, normAt + 4 * width);
  }
  for (let gene = 0; gene < genes; gene++) state[dispersionAt + gene] = random.normal();
  return { architecture, state };
}
