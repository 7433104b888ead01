import { type TotalsHistogram, totalsWhere } from "../../compute/barcodes/totals.ts";
import { smoothDerivatives } from "./spline.ts";

/** One point per distinct total, descending, at the mean rank (from 1) of its barcodes. */
export interface RankCurve {
  readonly ranks: Float64Array;
  readonly totals: Float64Array;
}

/** Both are total counts. */
export interface Bends {
  /** Where the curve begins to fall from the cells' plateau. */
  readonly knee: number;
  /** Where it falls most steeply. */
  readonly inflection: number;
}

/** The top barcodes are too few to give a steady slope. */
const SKIPPED_RANKS = 50;
const SPLINE_FREEDOM = 20;

/** The curve of the barcodes whose total is above `lower`. */
export function rankCurve(histogram: TotalsHistogram, lower: number): RankCurve {
  const { totals, barcodes } = totalsWhere(histogram, (total) => total > lower);
  let above = 0;
  const ranks = barcodes.toReversed().map((tied) => {
    above += tied;
    return above - (tied - 1) / 2;
  });
  return { ranks, totals: totals.toReversed() };
}

function firstLowest(values: Float64Array): number {
  return values.reduce((lowest, value, at) => (value < values[lowest] ? at : lowest), 0);
}

/** The bends of the curve on log axes, as DropletUtils' `barcodeRanks` finds them. It needs three points. */
export function findBends({ ranks, totals }: RankCurve): Bends | undefined {
  if (totals.length < 3) return undefined;
  const [x, y] = [ranks.map(Math.log10), totals.map(Math.log10)];
  const slopes = x.subarray(1).map((next, point) => (y[point + 1] - y[point]) / (next - x[point]));
  const first = Math.min(ranks.filter((rank) => rank <= SKIPPED_RANKS).length, slopes.length - 1);
  const steepest = first + firstLowest(slopes.subarray(first));
  const flattest = first + firstLowest(slopes.slice(first, steepest + 1).map((slope) => -slope));
  const inflection = totals[steepest];
  if (steepest - flattest < SPLINE_FREEDOM) return { knee: totals[flattest], inflection };
  const drop = (values: Float64Array) => values.subarray(flattest, steepest + 1);
  const spline = smoothDerivatives(drop(x), drop(y), SPLINE_FREEDOM);
  const curvature = spline.second.map((second, point) => second / (1 + spline.first[point] ** 2) ** 1.5);
  return { knee: totals[flattest + firstLowest(curvature)], inflection };
}
