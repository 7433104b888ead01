// The updates of `updates.as.ts` as WGSL. Each body is run by `args.each` threads of every live fit.
// A thread knows its `fit`, that fit's `slot` in `live`, and its own number there, `at`.
// `args` has the `Sizes`, with `common`, a reserved word, as `k`.
import type { ThreadShader } from "#compute/workspace/workspace.ts";
import { BLOCK } from "./held-fits.ts";
import { FLOOR } from "./model.ts";

const FUNCTIONS = /* wgsl */ `
fn moduleCount() -> i32 { return args.k + args.conditions * args.specific; }
fn moduleOf(condition: i32, factor: i32) -> i32 {
  return select(factor + condition * args.specific, factor, factor < args.k);
}
fn isFree(factor: i32) -> bool { return factor >= args.firstFree && factor < args.endFree; }
// The weight of two factors' product in the loss.
fn weight(lambda: f32, a: i32, b: i32) -> f32 { return select(1.0, 1 + lambda, min(a, b) >= args.k); }`;

export type FitShader = Omit<ThreadShader, "threads">;

const ofFits = (body: string): FitShader => ({
  functions: FUNCTIONS,
  body: /* wgsl */ `
  let slot = index / args.each;
  let at = index % args.each;
  let fit = live[slot];
  let m = args.k + args.specific;
  let free = args.endFree - args.firstFree;
  ${body}`,
});

const place = (array: string, module: string, gene: string) =>
  `${array}[(fit * moduleCount() + ${module}) * ${array}.cols + ${gene}]`;
const loading = (module: string, gene = "at") => place("modules", module, gene);
const goal = (module: string, gene = "at") => place("targets", module, gene);
const level = (factor: string, cell: string) => `usage[(fit * m + ${factor}) * usage.cols + ${cell}]`;
const gram = (array: string, condition: string, a: string, b: string) =>
  `${array}[((fit * args.conditions + ${condition}) * m + ${a}) * m + ${b}]`;
const LAMBDA = "scalars[fit * scalars.cols]";

/** Declares `sum`, of a term of `i`. Summing in two levels keeps float32's rounding below what stops a fit. */
const sumOver = (first: string, end: string, term: string) => /* wgsl */ `
  var sum = 0.0;
  for (var run = ${first}; run < ${end}; run += 32) {
    var part = 0.0;
    for (var i = run; i < min(${end}, run + 32); i++) { part += ${term}; }
    sum += part;
  }`;

/** For each gene. */
export const RELAX_COMMON = ofFits(/* wgsl */ `
  for (var own = args.firstFree; own < min(args.endFree, args.k); own++) {
    var others = 0.0;
    var diagonal = 0.0;
    for (var c = 0; c < args.conditions; c++) {
      for (var other = 0; other < m; other++) {
        let coupling = ${gram("cellGrams", "c", "own", "other")};
        if (other == own) { diagonal += coupling; } else { others += coupling * ${loading("moduleOf(c, other)")}; }
      }
    }
    ${loading("own")} = max(${FLOOR}, (${goal("own")} - others) / diagonal);
  }`);

/** For each entry of each condition's Gram matrix that has a factor from `first` up to `end`. */
export const MEASURE_MODULES = ofFits(/* wgsl */ `
  let c = at / (m * m);
  let a = at / m % m;
  let b = at % m;
  if (a > b || !((a >= args.first && a < args.end) || (b >= args.first && b < args.end))) { return; }
  ${sumOver("0", "args.genes", `${loading("moduleOf(c, a)", "i")} * ${loading("moduleOf(c, b)", "i")}`)}
  ${gram("geneGrams", "c", "a", "b")} = sum;
  ${gram("geneGrams", "c", "b", "a")} = sum;`);

/** For each gene. */
export const GATHER_MODULES = ofFits(/* wgsl */ `
  for (var i = 0; i < free; i++) {
    out[at * out.cols + slot * free + i] = ${loading("moduleOf(args.condition, args.firstFree + i)")};
  }`);

/** For each row of `out`, whose first is the condition's cell `first`. */
export const RELAX_CELLS = ofFits(/* wgsl */ `
  let cell = starts[args.condition] + args.first + at;
  for (var own = args.firstFree; own < args.endFree; own++) {
    let column = at * out.cols + slot * free + own - args.firstFree;
    if (args.update == 1) {
      var others = 0.0;
      var diagonal = 0.0;
      for (var other = 0; other < m; other++) {
        let coupling = ${gram("geneGrams", "args.condition", "own", "other")} * weight(${LAMBDA}, own, other);
        if (other == own) { diagonal = coupling; } else { others += coupling * ${level("other", "cell")}; }
      }
      ${level("own", "cell")} = max(${FLOOR}, (out[column] - others) / diagonal);
    }
    out[column] = ${level("own", "cell")} * weights[cell];
  }`);

/** For each entry of the Gram matrix of each of a condition's blocks. */
export const MEASURE_BLOCKS = ofFits(/* wgsl */ `
  let a = at / m % m;
  let b = at % m;
  if (a > b || !(isFree(a) || isFree(b))) { return; }
  let first = starts[args.condition] + at / (m * m) * ${BLOCK};
  let end = min(first + ${BLOCK}, starts[args.condition] + args.cells);
  ${sumOver("first", "end", `weights[i] * ${level("a", "i")} * ${level("b", "i")}`)}
  let row = (fit * (weights.rows / ${BLOCK}) + first / ${BLOCK}) * m * m;
  blockGrams[row + a * m + b] = sum;
  blockGrams[row + b * m + a] = sum;`);

/** For each gene. */
export const COLLECT_TARGETS = ofFits(/* wgsl */ `
  for (var own = args.firstFree; own < args.endFree; own++) {
    let row = moduleOf(args.condition, own);
    let earlier = select(0.0, ${goal("row")}, args.condition > 0 && own < args.k);
    ${goal("row")} = earlier + products[at * products.cols + slot * free + own - args.firstFree];
  }`);

/** For each entry of each condition's Gram matrix. */
export const SUM_BLOCKS = ofFits(/* wgsl */ `
  let c = at / (m * m);
  let first = fit * (starts[args.conditions] / ${BLOCK});
  ${sumOver(`starts[c] / ${BLOCK}`, `starts[c + 1] / ${BLOCK}`, "blockGrams[(first + i) * m * m + at % (m * m)]")}
  cellGrams[fit * args.each + at] = sum;`);

const OWN = "moduleOf(args.condition, args.own)";

/** For each gene. The published method keeps conditions apart with λ / 4. */
export const RELAX_SPECIFIC = ofFits(/* wgsl */ `
  var others = 0.0;
  var diagonal = 0.0;
  for (var row = 0; row < moduleCount(); row++) {
    let other = select(row - args.condition * args.specific, row, row < args.k);
    var coupling = ${LAMBDA} / 4;
    if (row < args.k || (other >= args.k && other < m)) {
      coupling = ${gram("cellGrams", "args.condition", "args.own", "other")} * weight(${LAMBDA}, args.own, other);
    }
    if (row == ${OWN}) { diagonal = coupling; } else { others += coupling * ${loading("row")}; }
  }
  ${loading(OWN)} = max(${FLOOR}, (${goal(OWN)} - others) / diagonal);`);

/** Once. */
export const MEASURE_LENGTH = ofFits(/* wgsl */ `
  ${sumOver("0", "args.genes", `${loading(OWN, "i")} * ${loading(OWN, "i")}`)}
  lengths[slot] = sqrt(sum);`);

/** For each gene, each of the condition's cells, and each factor, whichever are the most. */
export const NORMALIZE = ofFits(/* wgsl */ `
  let size = lengths[slot];
  if (at < args.genes) {
    ${loading(OWN)} /= size;
    ${goal(OWN)} *= size;
  }
  if (at < args.cells) { ${level("args.own", "starts[args.condition] + at")} *= size; }
  if (at < m) {
    ${gram("cellGrams", "args.condition", "args.own", "at")} *= size;
    ${gram("cellGrams", "args.condition", "at", "args.own")} *= size;
  }`);

/** For each term of the loss. */
export const MEASURE_LOSS = ofFits(/* wgsl */ `
  var loss = 0.0;
  let end = select(args.endFree, moduleCount(), args.endFree > args.k);
  for (var gene = at; gene < args.genes; gene += args.each) {
    var part = 0.0;
    // The sums of the earlier conditions' modules, and of this condition's so far.
    var earlier = 0.0;
    var current = 0.0;
    for (var row = args.firstFree; row < end; row++) {
      let value = ${loading("row", "gene")};
      part -= 2 * value * ${goal("row", "gene")};
      if (row < args.k) { continue; }
      if ((row - args.k) % args.specific == 0) { earlier += current; current = 0.0; }
      part += ${LAMBDA} * value * earlier;
      current += value;
    }
    loss += part;
  }
  let entries = args.conditions * m * m;
  for (var i = at; i < entries; i += args.each) {
    loss += cellGrams[fit * entries + i] * geneGrams[fit * entries + i] * weight(${LAMBDA}, i / m % m, i % m);
  }
  scalars[fit * scalars.cols + 1 + at] = loss;`);
