// One training step as WGSL. It follows the kernels of this folder, but is dense: a GPU gains little from the zeros.
import type { GroupShader } from "#compute/workspace/workspace.ts";
import { type Architecture, type Hidden, type Linear, PANEL } from "./model.ts";

const TILE = 16;
const GROUP = 64;
/** The values of a cell in `cellTable`, before its codes. */
export const CELL_WORDS = 2;

const LOG1P = /* wgsl */ `
fn log1p(x: f32) -> f32 {
  let s = x / (2.0 + x);
  let q = s * s;
  return select(log(1.0 + x), 2.0 * s * (1.0 + q * (1.0 / 3.0 + q * (0.2 + q / 7.0))), x < 0.4);
}`;

/** `work[0]` is the sum of the losses since a step that `restarts` it. */
const PRELUDE = /* wgsl */ `
// The cell's total, its sum of ln x!, and then its codes.
fn ofCell(row: u32, field: u32) -> u32 { return u32(cellTable[u32(chosen[row]) * (${CELL_WORDS} + COVARIATES) + field]); }

fn uniformDraw(seed: u32, index: u32) -> f32 {
  var x = seed + index * 0x9e3779b9u;
  x = (x ^ (x >> 16)) * 0x21f0aaadu;
  x = (x ^ (x >> 15)) * 0x735a2d97u;
  return (f32(x >> 9) + 0.5) / 8388608.0;
}
${LOG1P}

fn adam(at: u32, gradient: f32) {
  let decayed = gradient + 1e-6 * state[at];
  let first = 0.9 * state[at + SIZE] + 0.1 * decayed;
  let second = 0.999 * state[at + 2 * SIZE] + 0.001 * decayed * decayed;
  state[at + SIZE] = first;
  state[at + 2 * SIZE] = second;
  state[at] -= args.rate * first / (sqrt(second) * args.unbias + 0.01);
}`;

/** `body` runs for each `index` below `count`, and each `row` of the minibatch if there are `rows`. */
function forEach(count: number, body: string, rows = 1): GroupShader {
  return {
    workgroups: [Math.ceil(count / GROUP), rows],
    code: /* wgsl */ `
@compute @workgroup_size(${GROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {
  let index = id.x;
  let row = id.y;
  let size = f32(args.size);
  if (index >= ${count} || row >= u32(args.size)) { return; }
  ${body}
}`,
  };
}

const after = (prelude: string, shader: GroupShader) => ({ ...shader, code: prelude + shader.code });

/** An axis of a product: its length in this step, and at most. */
type Axis = readonly [length: string | number, most: number];

/** Runs `finish` with the `sum` over k of `left` (of i and k) times `right` (of k and j). */
function product(
  down: Axis,
  across: Axis,
  inner: Axis,
  left: string,
  right: string,
  finish: string,
): GroupShader {
  return {
    workgroups: [Math.ceil(across[1] / TILE), Math.ceil(down[1] / TILE)],
    code: /* wgsl */ `
var<workgroup> lefts: array<array<f32, ${TILE}>, ${TILE}>;
var<workgroup> rights: array<array<f32, ${TILE}>, ${TILE}>;
fn left(i: u32, k: u32) -> f32 { if (i < ${down[0]} && k < ${inner[0]}) { return ${left}; } return 0.0; }
fn right(k: u32, j: u32) -> f32 { if (k < ${inner[0]} && j < ${across[0]}) { return ${right}; } return 0.0; }

@compute @workgroup_size(${TILE}, ${TILE})
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_id) own: vec3u) {
  let i = id.y;
  let j = id.x;
  var sum = 0.0;
  for (var first = 0u; first < ${inner[0]}; first += ${TILE}) {
    lefts[own.y][own.x] = left(i, first + own.x);
    rights[own.y][own.x] = right(first + own.y, j);
    workgroupBarrier();
    for (var k = 0u; k < ${TILE}; k++) { sum += lefts[own.y][k] * rights[k][own.x]; }
    workgroupBarrier();
  }
  if (i < ${down[0]} && j < ${across[0]}) { ${finish} }
}`,
  };
}

/** An array of `work` with a row for each cell: it gives the WGSL of one of its values. */
type Table = (row: string, col: string) => string;

/** Forward, `outputs` holds a layer's outputs; backward, the gradient at them. */
function linearShaders(layer: Linear, rows: number, units: Table, outputs: Table, passedBack?: Table) {
  const cells: Axis = ["u32(args.size)", rows];
  const [ins, outs] = [layer.inputs, layer.outputs].map((length): Axis => [length, length]);
  const weightAt = (input: string, output: string) =>
    `${layer.weightsAt} + (${output} / ${PANEL} * ${layer.inputs} + ${input}) * ${PANEL} + ${output} % ${PANEL}`;
  const withInput = ({ code, workgroups }: GroupShader): GroupShader => ({
    workgroups,
    code: /* wgsl */ `${code}
fn input(row: u32, index: u32) -> f32 {
  if (index < ${layer.units}) { return ${units("row", "index")}; }
  var isOne = index == ${layer.inputs - 1};
  for (var i = 0u; i < COVARIATES; i++) { isOne = isOne || ofCell(row, ${CELL_WORDS} + i) + ${layer.units} == index; }
  return f32(isOne);
}`,
  });
  const store = (table: Table) => `${table("i", "j")} = sum;`;
  const forward = product(cells, outs, ins, "input(i, k)", `state[${weightAt("k", "j")}]`, store(outputs));
  const learn = product(
    ins,
    outs,
    cells,
    "input(k, i)",
    outputs("k", "j"),
    `adam(${weightAt("i", "j")}, sum);`,
  );
  const passBack = (table: Table) =>
    product(
      cells,
      [layer.units, layer.units],
      outs,
      outputs("i", "k"),
      `state[${weightAt("j", "k")}]`,
      store(table),
    );
  return {
    forward: [withInput(forward)],
    backward: [...(passedBack ? [passBack(passedBack)] : []), withInput(learn)],
  };
}

interface NormTables {
  readonly values: Table;
  readonly activations: Table;
  readonly gradients: Table;
  readonly inverseSds: Table;
}

function normShaders(
  { normAt, outputs, width }: Hidden,
  tables: NormTables,
  dropoutRate: number,
  depth: number,
) {
  const [value, activation, gradient] = [tables.values, tables.activations, tables.gradients].map((table) =>
    table("cell", "index"),
  );
  const inverseSd = tables.inverseSds("0", "index");
  const [scale, shift, mean, variance] = [0, 1, 2, 3].map((row) => `${normAt + row * width} + index`);
  const eachCell = "for (var cell = 0u; cell < u32(args.size); cell++)";
  const survivorScale = `f32(${1 / (1 - dropoutRate)})`;
  const forward = /* wgsl */ `
  var center = 0.0;
  ${eachCell} { center += ${value}; }
  center /= size;
  var squares = 0.0;
  ${eachCell} { squares += (${value} - center) * (${value} - center); }
  state[${mean}] += 0.01 * (center - state[${mean}]);
  state[${variance}] += 0.01 * (squares / (size - 1.0) - state[${variance}]);
  ${inverseSd} = 1.0 / sqrt(squares / size + 0.001);
  ${eachCell} {
    ${value} = (${value} - center) * ${inverseSd};
    let survives = uniformDraw(u32(args.seed) + ${1 + depth}, cell * ${width} + index) >= f32(${dropoutRate});
    ${activation} = f32(survives) * ${survivorScale} * max(0.0, state[${shift}] + state[${scale}] * ${value});
  }`;
  const backward = /* wgsl */ `
  var sum = 0.0;
  var weighted = 0.0;
  ${eachCell} {
    ${gradient} *= f32(${activation} > 0.0) * ${survivorScale};
    sum += ${gradient};
    weighted += ${gradient} * ${value};
  }
  ${eachCell} { ${value} = state[${scale}] * ${inverseSd} * (${gradient} - (sum + weighted * ${value}) / size); }
  adam(${scale}, weighted);
  adam(${shift}, sum);`;
  return { forward: [forEach(outputs, forward)], backward: [forEach(outputs, backward)] };
}

function latentShaders(
  dims: number,
  rows: number,
  tables: Record<"posterior" | "latent" | "gradients" | "divergences", Table>,
) {
  const [mean, logVariance] = ["index", `${dims} + index`].map((col) => tables.posterior("row", col));
  const draw = /* wgsl */ `
  let at = 2 * (row * ${dims} + index);
  let noise = sqrt(max(0.0, -2.0 * log(uniformDraw(u32(args.seed), at)))) * cos(${Math.PI} * (2.0 * uniformDraw(u32(args.seed), at + 1) - 1.0));
  let free = exp(${logVariance});
  let variance = free + 1e-4;`;
  const forward = /* wgsl */ `${draw}
  ${tables.latent("row", "index")} = ${mean} + noise * sqrt(variance);
  ${tables.divergences("row", "index")} = (${mean} * ${mean} + variance - 1.0 - log(variance)) / 2.0;`;
  const backward = /* wgsl */ `${draw}
  let gradient = ${tables.gradients("row", "index")};
  ${mean} = gradient + args.klWeight / size * ${mean};
  ${logVariance} = free * (gradient * noise / sqrt(variance) + args.klWeight / size * (1.0 - 1.0 / variance)) / 2.0;`;
  return { forward: [forEach(dims, forward, rows)], backward: [forEach(dims, backward, rows)] };
}

/** A workgroup for each cell. It replaces the heads' outputs by the gradient at them, as `likelihood` does. */
function likelihoodShader(
  model: Architecture,
  rows: number,
  tables: Record<"counts" | "heads" | "atDispersions" | "losses", Table>,
): GroupShader {
  const [logit, zeroLogit] = ["gene", `${model.geneWidth} + gene`].map((col) => tables.heads("row", col));
  const eachGene = `for (var gene = lane; gene < ${model.genes}; gene += ${GROUP})`;
  const zeroInflation = /* wgsl */ `
    let negated = clamp(-${zeroLogit}, -40.0, 40.0);
    let inflation = 1.0 / (1.0 + exp(negated));
    if (x > 0.0) {
      term += log(inflation) + negated;
    } else {
      let odds = exp(logZero + negated);
      share = odds / (1.0 + odds);
      term = log(inflation * (1.0 + odds));
    }
    ${zeroLogit} = toLoss * (1.0 - share - inflation);`;
  return {
    workgroups: [rows],
    code: /* wgsl */ `
var<workgroup> parts: array<f32, ${GROUP}>;
fn reduce(lane: u32, part: f32, isLargest: bool) -> f32 {
  workgroupBarrier();
  parts[lane] = part;
  workgroupBarrier();
  var all = parts[0];
  for (var i = 1; i < ${GROUP}; i++) { all = select(all + parts[i], max(all, parts[i]), isLargest); }
  return all;
}

// ln Γ(x + θ) − ln Γ(θ) and ψ(x + θ) − ψ(θ), as in gammaTerms.
fn gammaTerms(x: f32, theta: f32) -> vec2f {
  let z = vec2f(theta, theta + x);
  let w = z * (z + 3.0);
  let products = w * (w + 2.0);
  let inverse = 1.0 / (z + 4.0);
  let q = inverse * inverse;
  let logTails = inverse * (1.0 / 12.0 + q * (q / 1260.0 - 1.0 / 360.0));
  let slopes = (2.0 * z + 3.0) * (2.0 * w + 2.0) / products + 0.5 * inverse + q * (1.0 / 12.0 + q * (q / 252.0 - 1.0 / 120.0));
  let logRatio = log1p(x * inverse.x);
  let logGamma = (theta + 3.5) * logRatio + x * (log(z.y + 4.0) - 1.0) + logTails.y - logTails.x - log(products.y / products.x);
  return vec2f(logGamma, logRatio + slopes.x - slopes.y);
}

@compute @workgroup_size(${GROUP})
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let row = group.x;
  if (row >= u32(args.size)) { return; }
  let toLoss = -1.0 / f32(args.size);
  var part = -3e38;
  ${eachGene} { part = max(part, ${logit}); }
  let largest = reduce(lane, part, true);
  part = 0.0;
  ${eachGene} { part += exp(${logit} - largest); }
  let logSum = largest + log(reduce(lane, part, false));
  let total = bitcast<f32>(ofCell(row, 0));

  var likelihood = 0.0;
  part = 0.0;
  ${eachGene} {
    let x = ${tables.counts("row", "gene")};
    let logTheta = state[${model.dispersionAt} + gene];
    let theta = exp(logTheta);
    let logProportion = ${logit} - logSum;
    let ratio = total * exp(logProportion) / theta;
    let logZero = -theta * log1p(ratio);
    var term = logZero;
    var atDispersion = 0.0;
    if (x > 0.0) {
      let gamma = gammaTerms(x, theta);
      term += x * (log(total) + logProportion - logTheta - log1p(ratio)) + gamma.x;
      atDispersion = theta * gamma.y;
    }
    var share = 1.0;
    ${model.zeroInflated ? zeroInflation : ""}
    let atLogMean = share * (x - theta * ratio) / (1.0 + ratio);
    ${tables.atDispersions("row", "gene")} = toLoss * (atDispersion + share * logZero - atLogMean);
    // The count is no longer needed, so its place keeps this for the last pass.
    ${tables.counts("row", "gene")} = atLogMean;
    likelihood += term;
    part += atLogMean;
  }
  let pull = reduce(lane, part, false);
  ${eachGene} { ${logit} = toLoss * (${tables.counts("row", "gene")} - pull * exp(${logit} - logSum)); }
  likelihood = reduce(lane, likelihood, false);
  if (lane == 0) { ${tables.losses("row", "0")} = bitcast<f32>(ofCell(row, 1)) - likelihood; }
}`,
  };
}

/** The shaders of one step on at most `rows` cells, and how long their `work` is. */
export function stepShaders(model: Architecture, rows: number, covariates: number) {
  const { genes, latent: dims } = model;
  let workLength = 1;
  const table = (cols: number, length = rows): Table => {
    const start = workLength;
    workLength += length * cols;
    return (row, col) => `work[${start} + ${row} * ${cols} + ${col}]`;
  };
  const parts: { forward: GroupShader[]; backward: GroupShader[] }[] = [];
  const addStack = (
    stack: readonly Hidden[],
    last: Linear,
    dropoutRate: number,
    first: Table,
    firstGradients?: Table,
  ): Table => {
    let [units, passedBack] = [first, firstGradients];
    for (const [depth, layer] of stack.entries()) {
      const [values, activations, gradients] = [0, 1, 2].map(() => table(layer.outputs));
      const tables = { values, activations, gradients, inverseSds: table(layer.outputs, 1) };
      parts.push(
        linearShaders(layer, rows, units, values, passedBack),
        normShaders(layer, tables, dropoutRate, depth),
      );
      [units, passedBack] = [activations, gradients];
    }
    const outputs = table(last.outputs);
    parts.push(linearShaders(last, rows, units, outputs, passedBack));
    return outputs;
  };

  const [counts, logCounts, atDispersions] = [0, 1, 2].map(() => table(genes));
  const [latent, gradients, divergences] = [0, 1, 2].map(() => table(dims));
  const losses = table(1);
  const posterior = addStack(model.encoder, model.posterior, model.dropoutRate, logCounts);
  parts.push(latentShaders(dims, rows, { posterior, latent, gradients, divergences }));
  const heads = addStack(model.decoder, model.heads, 0, latent, gradients);

  const readCounts = /* wgsl */ `
  if (chosen[row] < args.start || chosen[row] >= args.end) { return; }
  let cell = chosen[row] - args.start;
  var entry = offsets[cell];
  for (var beyond = offsets[cell + 1]; entry < beyond;) {
    let middle = entry + (beyond - entry) / 2;
    if (u32(indices[middle]) < index) { entry = middle + 1; } else { beyond = middle; }
  }
  var count = 0.0;
  if (entry < offsets[cell + 1] && u32(indices[entry]) == index) { count = values[entry]; }
  ${counts("row", "index")} = count;
  ${logCounts("row", "index")} = log1p(count);`;
  const learnDispersions = /* wgsl */ `
  var sum = 0.0;
  for (var cell = 0u; cell < u32(args.size); cell++) { sum += ${atDispersions("cell", "index")}; }
  adam(${model.dispersionAt} + index, sum);`;
  const addLosses = /* wgsl */ `
  var sum = 0.0;
  for (var cell = 0u; cell < u32(args.size); cell++) {
    var divergence = 0.0;
    for (var dim = 0u; dim < ${dims}; dim++) { divergence += ${divergences("cell", "dim")}; }
    sum += ${losses("cell", "0")} + args.klWeight * divergence;
  }
  work[0] = select(work[0], 0.0, args.restarts == 1) + sum;`;

  const prelude = `const SIZE = ${model.size}u;\nconst COVARIATES = ${covariates}u;${PRELUDE}`;
  const shaders = [
    ...parts.flatMap(({ forward }) => forward),
    likelihoodShader(model, rows, { counts, heads, atDispersions, losses }),
    forEach(1, addLosses),
    forEach(genes, learnDispersions),
    ...parts.reverse().flatMap(({ backward }) => backward),
  ];
  return {
    workLength,
    /** Comes first, for each block of the counts. */
    readCounts: after(LOG1P, forEach(genes, readCounts, rows)),
    shaders: shaders.map((shader) => after(prelude, shader)),
  };
}
