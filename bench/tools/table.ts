function textOf(value: string | number): string {
  if (typeof value === "string") return value;
  return value.toLocaleString("en-US", Number.isInteger(value) ? {} : { maximumSignificantDigits: 3 });
}

/** Prints a Markdown table whose first row is the heading. */
export function printTable(rows: readonly (readonly (string | number)[])[]): void {
  const [heading, ...body] = rows.map((row) => row.map(textOf));
  const widths = heading.map((title, column) =>
    Math.max(title.length, ...body.map((row) => row[column].length)),
  );
  for (const row of [heading, widths.map((width) => "-".repeat(width)), ...body]) {
    console.log(`| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`);
  }
  console.log();
}
