const whole = new Intl.NumberFormat("en");
const significant = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** Whole numbers in full, others to three significant digits. */
export function formatNumber(value: number): string {
  if (Number.isNaN(value)) return "–";
  if (Number.isInteger(value) || Math.abs(value) >= 1000) return whole.format(Math.round(value));
  return Math.abs(value) < 1e-3 ? value.toExponential(1) : significant.format(value);
}

/** A p-value. Below the limit a double has lost its digits. */
export function formatPValue(value: number): string {
  return value < 1e-300 ? "<1e-300" : formatNumber(value);
}

/** "1 cell", "2,000 cells". */
export function formatCount(count: number, singular: string, plural = `${singular}s`): string {
  return `${whole.format(count)} ${count === 1 ? singular : plural}`;
}

export function formatPercent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 10) return `${Math.max(seconds, 0.1).toFixed(1)} s`;
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function formatBytes(bytes: number): string {
  const [unit, size] = bytes >= 1e9 ? ["GB", 1e9] : bytes >= 1e6 ? ["MB", 1e6] : ["kB", 1e3];
  return `${significant.format(bytes / size)} ${unit}`;
}

/** Any JSON value, for a table cell or a list of details. */
export function formatValue(value: unknown): string {
  if (value === null || value === undefined) return "–";
  if (typeof value === "number") return formatNumber(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "string") return value;
  const isFlatList = Array.isArray(value) && value.every((item) => typeof item !== "object");
  return isFlatList ? value.map(formatValue).join(", ") : JSON.stringify(value);
}

/** Cuts out the middle, since sample names tend to differ at their ends. */
export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  const tail = Math.floor((length - 1) * 0.4);
  return `${text.slice(0, length - 1 - tail)}…${text.slice(text.length - tail)}`;
}
