// HDF5 and Zarr are both trees of groups and arrays. The AnnData, loom and 10x readers see only this view.
import { damaged } from "../faults.ts";
import type { DirectList } from "../matrix/compressed.ts";

/** 64-bit integers arrive as float64, booleans as 0 and 1. */
export type Numbers =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export interface NumberFormat {
  readonly float: boolean;
  readonly signed: boolean;
  /** Bytes per value: 1 (integers only), 2, 4, 8 or 16 (complex only). */
  readonly size: number;
}

/** As NumPy names them. */
export type NumberType =
  "boolean" | `${"int" | "uint"}${8 | 16 | 32 | 64}` | `float${16 | 32 | 64}` | `complex${64 | 128}`;

export type ElementType = "integer" | "float" | "complex" | "boolean" | "text" | "record" | "other";

/** From `start` up to `end` along each leading axis. Axes left out are read whole. */
export type Ranges = readonly (readonly [start: number, end: number])[];

interface Located {
  readonly file: string;
  /** Without a leading slash: "layers/counts". */
  readonly path: string;
  /** Text, a number, a boolean or an array of them; `undefined` when absent. */
  attribute(name: string): unknown;
}

export interface TreeArray extends Located {
  readonly kind: "array";
  readonly shape: readonly number[];
  readonly type: ElementType;
  /** How its numbers are stored. */
  readonly format?: NumberFormat;
  readonly chunks?: readonly number[];
  /** Row-major, in an array that the caller owns. */
  numbers(ranges?: Ranges): Promise<Numbers>;
  /** As `numbers`, but exactly as they are stored, little-endian. Complex numbers can only be read so. */
  bytes(ranges?: Ranges): Promise<Uint8Array<ArrayBuffer>>;
  /** Present where the format can be read without waiting. It works once `numbers` has been awaited. */
  numbersNow?(ranges: Ranges): Numbers;
  /** A faster reader of a list of numbers, if the way in which it is stored has one. */
  direct?(): DirectList | undefined;
  texts(): Promise<string[]>;
  /** The members of an array of records. */
  fields(): Promise<Map<string, TreeArray>>;
}

export interface TreeGroup extends Located {
  readonly kind: "group";
  readonly names: readonly string[];
  child(name: string): TreeNode | undefined;
}

export type TreeNode = TreeArray | TreeGroup;

export function childPath(parent: string, name: string): string {
  return parent === "" ? name : `${parent}/${name}`;
}

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((product, length) => product * length, 1);
}

export function isNumeric({ type }: TreeArray): boolean {
  return type === "integer" || type === "float" || type === "boolean";
}

/** float16 counts as float32, which holds it exactly. */
export function numberTypeOf({ type, format }: TreeArray): NumberType {
  if (type === "boolean") return "boolean";
  const bits = 8 * (format?.size ?? 8);
  if (type === "complex") return bits === 64 ? "complex64" : "complex128";
  if (type === "float") return bits === 64 ? "float64" : "float32";
  return `${format?.signed === false ? "uint" : "int"}${bits}` as NumberType;
}

export function nodeAt(start: TreeNode | undefined, path: string): TreeNode | undefined {
  let node = start;
  for (const name of path.split("/")) node = node?.kind === "group" ? node.child(name) : undefined;
  return node;
}

export function arrayAt(start: TreeNode | undefined, path: string): TreeArray | undefined {
  const node = nodeAt(start, path);
  return node?.kind === "array" ? node : undefined;
}

export function groupAt(start: TreeNode | undefined, path: string): TreeGroup | undefined {
  const node = nodeAt(start, path);
  return node?.kind === "group" ? node : undefined;
}

export function requireArray(group: TreeGroup, path: string): TreeArray {
  const array = arrayAt(group, path);
  if (!array) throw damaged(group.file, `${childPath(group.path, path)} is missing`);
  return array;
}

/** The members of a group, or the fields of an array of records. */
export async function membersOf(node: TreeNode | undefined): Promise<Map<string, TreeNode>> {
  if (node?.kind === "array") return node.type === "record" ? node.fields() : new Map();
  const members = new Map<string, TreeNode>();
  for (const name of node?.names ?? []) {
    const member = node?.child(name);
    if (member) members.set(name, member);
  }
  return members;
}

/** Writers in R store single values as arrays of one, so both forms are accepted. */
export function listAttribute(node: TreeNode, name: string): unknown[] {
  const value = node.attribute(name);
  return value === undefined || value === null ? [] : Array.isArray(value) ? value : [value];
}

export function textAttribute(node: TreeNode, name: string): string | undefined {
  const [value] = listAttribute(node, name);
  return typeof value === "string" ? value : undefined;
}

/** Whether some are integers that a float64 has rounded. */
export function areRounded({ type }: TreeArray, numbers: Numbers): boolean {
  return type === "integer" && numbers instanceof Float64Array && !numbers.every(Number.isSafeInteger);
}

/** Text, or numbers written as text. */
export async function labelsOf(array: TreeArray): Promise<string[]> {
  if (array.type === "text") return array.texts();
  const numbers = await array.numbers();
  if (array.type === "boolean") return Array.from(numbers, (value) => (value ? "True" : "False"));
  if (areRounded(array, numbers)) {
    const { buffer } = await array.bytes();
    return Array.from(array.format?.signed ? new BigInt64Array(buffer) : new BigUint64Array(buffer), String);
  }
  // Seven digits are what a float32 holds: 0.1 stays "0.1".
  const isSingle = numbers instanceof Float32Array;
  return Array.from(numbers, (value) => String(isSingle ? Number(value.toPrecision(7)) : value));
}
