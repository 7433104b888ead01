// The autoencoder on `wasm`: a training step, and its two halves for the outputs.
import { type Matrix, zeros } from "#compute/matrix.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { drawNoise, sampleLatent, sampleLatentBackward } from "./activations.gen.ts";
import type { Codes, Counts } from "./cells.ts";
import { type AdamStep, HiddenLayer, LinearLayer } from "./layers.ts";
import { inverseDispersions, likelihood, softmax, updateDispersions } from "./likelihood.gen.ts";
import type { Architecture, Model } from "./model.ts";

/** One minibatch. The same step gives the same dropout and noise on `wasm` and on the device. */
export interface Step {
  readonly cells: Int32Array;
  readonly klWeight: number;
  readonly seed: number;
  /** Adam's learning rate and the factor on √V, with the corrections for their zero start. */
  readonly rate: number;
  readonly unbias: number;
}

const LIKELIHOOD_TASKS = 16;
/** The arrays as long as the genes that `likelihood` needs on each thread. */
const LIKELIHOOD_SCRATCH = 5;

export class Network {
  /** The network's own copy, which training changes. */
  readonly model: Model;
  /** Of the latest cells: cells × the latent means and log variances; × the genes' logits; and × z. */
  readonly posterior: LinearLayer;
  readonly heads: LinearLayer;
  readonly latent: Float32Array;
  /** Of the latest cells: their log-likelihoods less Σ ln x!, and their KL divergences. */
  readonly logLikelihoods: Float64Array;
  readonly divergences: Float64Array;
  private readonly architecture: Architecture;
  private readonly encoder: HiddenLayer[];
  private readonly decoder: HiddenLayer[];
  private readonly cells: Int32Array;
  private readonly cellCodes: Int32Array;
  private readonly noise: Float32Array;
  private readonly logThetas: Float32Array;
  private readonly thetas: Float32Array;
  private readonly dispersionParts: Float32Array;
  private readonly scratch: Float32Array;

  /** @param rows - The most cells that it is given at once. */
  constructor(
    private readonly scope: Scope,
    { architecture, state: given }: Model,
    private readonly codes: Codes,
    readonly rows: number,
  ) {
    const { latent, geneWidth, dropoutRate } = architecture;
    const state = scope.floats(given);
    this.architecture = architecture;
    this.model = { architecture, state };
    this.encoder = architecture.encoder.map(
      (shape) => new HiddenLayer(scope, shape, state, rows, dropoutRate),
    );
    this.decoder = architecture.decoder.map((shape) => new HiddenLayer(scope, shape, state, rows, 0));
    this.posterior = new LinearLayer(scope, architecture.posterior, state, rows);
    this.heads = new LinearLayer(scope, architecture.heads, state, rows);
    this.cells = scope.ints(rows);
    this.cellCodes = scope.ints(rows * codes.covariates);
    this.latent = scope.floats(rows * latent);
    this.noise = scope.floats(rows * latent);
    this.logLikelihoods = scope.doubles(rows);
    this.divergences = scope.doubles(rows);
    this.logThetas = state.subarray(architecture.dispersionAt);
    this.thetas = scope.floats(geneWidth);
    this.dispersionParts = scope.floats(LIKELIHOOD_TASKS * geneWidth);
    this.scratch = scope.floats(scope.cpu.threads * LIKELIHOOD_SCRATCH * geneWidth);
  }

  /** The latent means of these cells, without dropout. */
  embed(counts: Counts, cells: Int32Array): Matrix {
    this.encode(counts, cells);
    return this.leadingColumns(this.posterior, cells.length, this.architecture.latent);
  }

  /** Each gene's share ρ of the expression of these cells, were they at these places. */
  proportions(latent: Matrix, cells: Int32Array): Matrix {
    const { heads, architecture } = this;
    this.latent.set(latent.data);
    this.decode(cells);
    this.scope.cpu.run(softmax, cells.length, heads.outputs, heads.shape.width, architecture.genes);
    return this.leadingColumns(heads, cells.length, architecture.genes);
  }

  /**
   * Returns the sum of the cells' losses, and leaves the loss's gradient in `heads`.
   * @param seed - Given in training, which drops units and normalises by the minibatch.
   * @param noise - Cells × dims, in place of that which the seed draws.
   */
  loss(
    counts: Counts,
    { cells, klWeight, seed }: Pick<Step, "cells" | "klWeight"> & Partial<Step>,
    noise?: Float32Array,
  ): number {
    const { cpu } = this.scope;
    const { latent: dims, genes, geneWidth, zeroInflated } = this.architecture;
    const { posterior, logThetas, thetas, logLikelihoods, divergences } = this;
    const size = cells.length;

    this.encode(counts, cells, seed);
    if (noise) this.noise.set(noise);
    else cpu.run(drawNoise, 1, this.noise, size * dims, seed ?? 0);
    const draw = [posterior.outputs, posterior.shape.width, size, dims, this.noise] as const;
    cpu.run(sampleLatent, 1, ...draw, this.latent, divergences);
    this.decode(cells, seed);

    cpu.run(inverseDispersions, 1, logThetas, geneWidth, thetas);
    const data = [this.cells, size, counts.offsets, counts.columns, counts.values, counts.totals] as const;
    const model = [genes, geneWidth, zeroInflated, logThetas, thetas, this.heads.outputs] as const;
    const room = [this.scratch, LIKELIHOOD_SCRATCH * geneWidth, this.dispersionParts] as const;
    cpu.run(likelihood, LIKELIHOOD_TASKS, LIKELIHOOD_TASKS, ...data, ...model, ...room, logLikelihoods);

    let sum = 0;
    for (let row = 0; row < size; row++)
      sum += counts.logFactorials[cells[row]] - logLikelihoods[row] + klWeight * divergences[row];
    return sum;
  }

  /** One step of Adam. Returns the sum of the cells' losses before it. */
  train(counts: Counts, step: Step, noise?: Float32Array): number {
    const { cpu } = this.scope;
    const { encoder, posterior, decoder, heads, architecture, latent } = this;
    const size = step.cells.length;
    const adam: AdamStep = [architecture.size, step.rate, step.unbias];
    const learnStack = (last: LinearLayer, stack: HiddenLayer[], passedBack?: Float32Array) => {
      last.learn(last.outputs, adam, stack[stack.length - 1].activations);
      for (let depth = stack.length - 1; depth >= 0; depth--)
        stack[depth].learnFromNext(size, adam, depth > 0 ? stack[depth - 1].activations : passedBack);
    };

    const loss = this.loss(counts, step, noise);
    const dispersions = [this.dispersionParts, LIKELIHOOD_TASKS, size, architecture.geneWidth] as const;
    cpu.run(updateDispersions, 1, ...dispersions, this.logThetas, ...adam);
    learnStack(heads, decoder, latent);
    const draw = [posterior.outputs, posterior.shape.width, size, architecture.latent, this.noise] as const;
    cpu.run(sampleLatentBackward, 1, ...draw, latent, step.klWeight);
    learnStack(posterior, encoder);
    return loss;
  }

  private encode(counts: Counts, cells: Int32Array, seed?: number): void {
    this.cells.set(cells);
    this.encoder[0].fromCounts(counts, this.cells.subarray(0, cells.length));
    this.passOn(this.encoder, this.posterior, cells.length, seed);
  }

  private decode(cells: Int32Array, seed?: number): void {
    const { covariates, data } = this.codes;
    for (let at = 0; at < cells.length * covariates; at++)
      this.cellCodes[at] = data[cells[Math.floor(at / covariates)] * covariates + (at % covariates)];
    this.decoder[0].fromUnits(this.latent, cells.length, this.cellCodes);
    this.passOn(this.decoder, this.heads, cells.length, seed);
  }

  /** From the outputs of the stack's first layer to those of `last`. */
  private passOn(stack: HiddenLayer[], last: LinearLayer, size: number, seed?: number): void {
    for (const [depth, layer] of stack.entries()) {
      layer.activate(size, seed === undefined ? undefined : seed + 1 + depth);
      (stack[depth + 1] ?? last).fromUnits(layer.activations, size, this.cellCodes);
    }
  }

  private leadingColumns({ outputs, shape }: LinearLayer, rows: number, cols: number): Matrix {
    const matrix = zeros(rows, cols);
    for (let row = 0; row < rows; row++)
      matrix.data.set(outputs.subarray(row * shape.width, row * shape.width + cols), row * cols);
    return matrix;
  }
}
