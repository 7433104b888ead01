import { sampleNameOf } from "../sample.ts";
import { keyOf, overlapsAsWords, wordsOf } from "./words.ts";

interface Name {
  readonly text: string;
  readonly words: readonly string[];
  readonly key: string;
}

function nameOf(text: string): Name {
  // A sheet may list each sample's file.
  const words = wordsOf(/\.\w+$/.test(text) ? sampleNameOf(text) : text);
  return { text, words, key: keyOf(words) };
}

const STAGES: readonly ((sample: Name, row: Name) => boolean)[] = [
  (sample, row) => sample.text === row.text,
  (sample, row) => sample.key !== "" && sample.key === row.key,
  (sample, row) => overlapsAsWords(sample.words, row.words),
];
const MOST_COMPARISONS = 250_000;

/** For each sample its row, or −1. Equal names go first; a looser match counts only if it is the only one both ways. */
export function matchSamples(sampleNames: readonly string[], rowNames: readonly string[]): Int32Array {
  const [samples, rows] = [sampleNames.map(nameOf), rowNames.map(nameOf)];
  const rowOfSample = new Int32Array(samples.length).fill(-1);
  for (const matches of STAGES) {
    const taken = new Set(rowOfSample);
    const freeRows = [...rows.keys()].filter((row) => !taken.has(row));
    const freeSamples = [...samples.keys()].filter((sample) => rowOfSample[sample] < 0);
    if (matches === STAGES.at(-1) && freeRows.length * freeSamples.length > MOST_COMPARISONS) break;
    const found = freeSamples.map((sample) => freeRows.filter((row) => matches(samples[sample], rows[row])));
    const claims = new Int32Array(rows.length);
    for (const row of found.flat()) claims[row]++;
    for (const [at, [row, ...others]] of found.entries()) {
      if (others.length === 0 && claims[row] === 1) rowOfSample[freeSamples[at]] = row;
    }
  }
  return rowOfSample;
}
