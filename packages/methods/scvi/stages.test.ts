// Each stage beside what scvi-tools makes of the same weights and noise. scripts/fixtures/scvi-stages.py records that.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { factorOfCodes } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { largestRelativeError, relativeError } from "#testing/measures.ts";
import { holdCounts, oneHotCodes } from "./cells.ts";
import { architectureOf, weightIndex } from "./model.ts";
import { Network } from "./network.ts";
import { adamRates } from "./training.ts";

const listOf = (length, valueAt) => Array.from({ length }, (_, index) => valueAt(index));

/** Where each array of the original's `state_dict` lies in our state. Its weights are outputs by inputs. */
function placesOf({
  encoder,
  posterior,
  decoder,
  heads,
  genes,
  geneWidth,
  latent,
  zeroInflated,
  dispersionAt,
}) {
  const places = { px_r: listOf(genes, (gene) => dispersionAt + gene) };
  const addLinear = (name, layer, first, outputs) => {
    const inputs = layer.inputs - 1;
    places[`${name}.weight`] = listOf(outputs * inputs, (at) =>
      weightIndex(layer, at % inputs, first + Math.floor(at / inputs)),
    );
    places[`${name}.bias`] = listOf(outputs, (output) => weightIndex(layer, inputs, first + output));
  };
  for (const [name, stack] of Object.entries({
    "z_encoder.encoder": encoder,
    "decoder.px_decoder": decoder,
  })) {
    for (const [depth, layer] of stack.entries()) {
      const prefix = `${name}.fc_layers.Layer ${depth}`;
      addLinear(`${prefix}.0`, layer, 0, layer.outputs);
      for (const [row, part] of ["weight", "bias", "running_mean", "running_var"].entries())
        places[`${prefix}.1.${part}`] = listOf(
          layer.outputs,
          (unit) => layer.normAt + row * layer.width + unit,
        );
    }
  }
  addLinear("z_encoder.mean_encoder", posterior, 0, latent);
  addLinear("z_encoder.var_encoder", posterior, latent, latent);
  addLinear("decoder.px_scale_decoder.0", heads, 0, genes);
  if (zeroInflated) addLinear("decoder.px_dropout_decoder", heads, geneWidth, genes);
  return places;
}

/** Its gradient is 0, so both sides hold rounding errors alone. */
const isBiasBeforeNorm = (name) => /Layer \d\.0\.bias/.test(name);

const columnsOf = ({ outputs, shape }, rows, first, cols) =>
  listOf(rows * cols, (at) => outputs[Math.floor(at / cols) * shape.width + first + (at % cols)]);

describe.each(["zinb", "nb-two-layers"])("%s", (name) => {
  const given = JSON.parse(gunzipSync(readFileSync(new URL(`fixtures/${name}.json.gz`, import.meta.url))));
  const { n_hidden: nHidden, n_latent: nLatent, n_layers: nLayers, gene_likelihood } = given.settings;
  const matrix = sparseFromDense(fromRows(given.counts));
  const factors = given.codes.map((codes) => factorOfCodes(Int32Array.from(codes)));
  const codes = oneHotCodes(factors, matrix.rows);
  const shape = { nHidden, nLatent, nLayers, dropoutRate: 0, geneLikelihood: gene_likelihood };
  const architecture = architectureOf(matrix.cols, codes.columns, shape);
  const places = placesOf(architecture);

  async function load() {
    const job = await testJob();
    const scope = job.backend.cpu.scope();
    const state = new Float32Array(3 * architecture.size);
    for (const [key, indices] of Object.entries(places))
      for (const [at, index] of indices.entries()) state[index] = given.weights[key][at];
    const counts = await holdCounts(matrix, scope, job);
    const network = new Network(scope, { architecture, state }, codes, matrix.rows);
    const takeStep = (index) => {
      const { cells, noise } = given.steps[index];
      const step = { cells: Int32Array.from(cells), klWeight: given.klWeight, seed: 0 };
      return network.train(counts, { ...step, ...adamRates(0.001, index + 1) }, noise) / cells.length;
    };
    const read = (key, offset = 0) => places[key].map((index) => network.model.state[index + offset]);
    return { counts, network, takeStep, read, [Symbol.dispose]: () => scope[Symbol.dispose]() };
  }

  it("gives the same outputs in evaluation mode", async () => {
    using loaded = await load();
    const { counts, network } = loaded;
    const expected = given.evaluation;
    const cells = Int32Array.from(expected.cells);
    expect(relativeError(network.embed(counts, cells).data, expected.mean)).toBeLessThan(1e-5);
    const variance = columnsOf(network.posterior, cells.length, nLatent, nLatent).map(
      (s) => Math.exp(s) + 1e-4,
    );
    expect(largestRelativeError(variance, expected.variance)).toBeLessThan(1e-5);

    network.loss(counts, { cells, klWeight: 1 }, expected.noise);
    const reconstruction = network.logLikelihoods.map((value, cell) => counts.logFactorials[cell] - value);
    expect(relativeError(reconstruction, expected.reconstruction)).toBeLessThan(1e-5);
    expect(relativeError(network.divergences, expected.divergence)).toBeLessThan(1e-5);

    const { data } = network.proportions({ rows: cells.length, cols: nLatent, data: network.latent }, cells);
    expect(largestRelativeError(data, expected.proportions)).toBeLessThan(1e-5);
    if (architecture.zeroInflated) {
      const logits = columnsOf(network.heads, cells.length, architecture.geneWidth, matrix.cols);
      expect(relativeError(logits, expected.zeroLogits)).toBeLessThan(1e-5);
    }
  });

  it("gives the same loss, gradients and running values on a minibatch", async () => {
    using loaded = await load();
    expect(Math.abs(loaded.takeStep(0) / given.steps[0].loss - 1)).toBeLessThan(1e-5);
    for (const [key, expected] of Object.entries(given.gradients)) {
      if (isBiasBeforeNorm(key)) continue;
      // Adam's first moment is now a tenth of the gradient with its weight decay.
      const gradient = loaded
        .read(key, architecture.size)
        .map((a, at) => 10 * a - 1e-6 * given.weights[key][at]);
      expect(relativeError(gradient, expected), key).toBeLessThan(1e-4);
    }
    for (const [key, expected] of Object.entries(given.running))
      expect(relativeError(loaded.read(key), expected), key).toBeLessThan(1e-6);
  });

  it("moves the weights alike in five steps of Adam", async () => {
    using loaded = await load();
    for (const [index, { loss }] of given.steps.entries())
      expect(Math.abs(loaded.takeStep(index) / loss - 1)).toBeLessThan(1e-5);
    for (const key of Object.keys(places).filter((key) => !isBiasBeforeNorm(key))) {
      const change = (values) => values.map((value, at) => value - given.weights[key][at]);
      expect(relativeError(change(loaded.read(key)), change(given.trained[key])), key).toBeLessThan(1e-3);
    }
  });
});
