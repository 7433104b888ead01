import { z } from "zod";
import { InputError, quoteList } from "#compute/errors.ts";

/** What a parameter's schema carries in `.meta({ … })`, for forms, help and docs. */
export interface ParameterMeta {
  /** A short label: "Diversity pressure". */
  title: string;
  /** What it does, and what a larger value means. */
  description: string;
  /** Folded away in forms. */
  advanced?: boolean;
  /** What a form shows while the parameter is left out, if not "Automatic". */
  unset?: string;
  /** What the text (or each text of a list) names, so that a form can offer the choices. */
  names?: "column" | "batch" | "gene";
}

/** One parameter, as plain data. */
export interface ParameterDescription extends ParameterMeta {
  name: string;
  default?: unknown;
  /** JSON Schema of the value. */
  schema: z.core.JSONSchema.JSONSchema;
}

export function describeParameters(parameters: z.ZodObject): ParameterDescription[] {
  return Object.entries(parameters.shape).map(([name, field]) => {
    const { $schema: _, ...schema } = z.toJSONSchema(field, { io: "input", unrepresentable: "any" });
    const { title = name, description = "", advanced, names, unset } = schema as Partial<ParameterMeta>;
    return { name, title, description, advanced, names, unset, default: schema.default, schema };
  });
}

const KINDS: Record<string, string> = {
  int: "a whole number",
  number: "a number",
  string: "text",
  boolean: "true or false",
  array: "a list",
};

function reasonOf(issue: z.core.$ZodIssue): string {
  if (issue.code === "invalid_type" && issue.expected in KINDS) return `it must be ${KINDS[issue.expected]}`;
  if (issue.code === "too_small" && issue.origin === "number")
    return `it must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}`;
  if (issue.code === "too_big" && issue.origin === "number")
    return `it must be ${issue.inclusive ? "at most" : "below"} ${issue.maximum}`;
  if (issue.code === "invalid_union" && issue.errors.length > 0) {
    return [...new Set(issue.errors.map(([first]) => reasonOf(first)))].join(", or ");
  }
  return issue.message.replace(/^(Invalid input|Invalid option|Too small|Too big): /, "");
}

function numbersAsText(value: unknown): unknown {
  return Array.isArray(value) ? value.map(numbersAsText) : typeof value === "number" ? String(value) : value;
}

/** Fills in defaults, or throws an error that names the parameter and what it accepts. */
export function parseParameters<Schema extends z.ZodObject>(
  owner: string,
  schema: Schema,
  given: Readonly<Record<string, unknown>> = {},
): z.output<Schema> {
  const known = Object.keys(schema.shape);
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new InputError({
      code: "unknown-parameter",
      message: `${owner} has no parameter "${unknown}".`,
      hint: known.length > 0 ? `Its parameters are ${quoteList(known, known.length)}.` : "It takes none.",
    });
  }
  const result = schema.safeParse(given);
  if (result.success) return result.data;

  const [issue] = result.error.issues;
  const parameter = describeParameters(schema).find(({ name }) => name === issue.path[0]);
  const value = parameter && given[parameter.name];
  // A batch named 1 arrives from the command line as a number.
  if (parameter?.names && JSON.stringify(numbersAsText(value)) !== JSON.stringify(value)) {
    return parseParameters(owner, schema, { ...given, [parameter.name]: numbersAsText(value) });
  }
  if (!parameter) {
    throw new InputError({
      code: "parameter",
      message: `${owner}: ${issue.message}`,
      hint: "Change one of them.",
    });
  }
  const fallback =
    parameter.default == null ? "leave it out" : `leave it out for ${JSON.stringify(parameter.default)}`;
  throw new InputError({
    code: "parameter",
    message: `${owner}: ${parameter.name} cannot be ${JSON.stringify(value)} (${reasonOf(issue)}).`,
    hint: `Give another value, or ${fallback}. ${parameter.description}`,
  });
}
