import { makeUnique } from "../names.ts";
import { type Sample, sampleNameOf } from "../sample.ts";

/** What pipelines call their files and folders, whatever the sample. */
const PIPELINE_NAME =
  /^(|\.\.?|outs?|counts?|matrix|mtx|filtered|raw|gene|genefull\w*|solo\.out|alevin|af_quant|quants_mat|all-sample|dge_(un)?filtered|counts_(un)?filtered|cells_x_genes|count_matrix|hg\d+|mm\d+|grc[hm]\d+)$/i;
const PIPELINE_SUFFIX =
  /[-_. ]*(sample_)?(filtered|raw)_(feature|gene)_bc_matri(x|ces)(_h5)?$|[-_. ]*Solo\.out$/i;

/** Names for a sample from the most particular to the least: its own, then its folders'. */
function namesFor({ name, files }: Sample): string[] {
  const folders = files[0].split("/").slice(0, -1).reverse().map(sampleNameOf);
  const all = [name, ...folders].map((part) => part.replace(PIPELINE_SUFFIX, ""));
  const telling = all.filter((part) => !PIPELINE_NAME.test(part));
  return telling.length > 0 ? telling : [name || folders[0] || "sample"];
}

/** Distinct names. A folder stands in for "filtered_feature_bc_matrix", and tells equal names apart. */
export function distinctSampleNames(samples: readonly Sample[]): readonly string[] {
  const options = samples.map(namesFor);
  const names = options.map((own, i) => {
    const isOwnName = !PIPELINE_SUFFIX.test(samples[i].name) && samples[i].name !== "";
    const isTaken = samples.some((other, j) => j !== i && other.name === samples[i].name);
    if (isOwnName && !isTaken && sampleNameOf(samples[i].files[0]) !== "matrix") return samples[i].name;
    const rivals = options.filter((other) => other !== own && other[0] === own[0]);
    if (rivals.length === 0) return own[0];
    const level = own.findIndex((part, depth) => rivals.some((other) => other[depth] !== part));
    return level < 0 ? own[0] : rivals.length + 1 === samples.length ? own[level] : `${own[level]}_${own[0]}`;
  });
  return makeUnique(names).names;
}
