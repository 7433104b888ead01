// The public API in Node: all that works anywhere, and files by path.

export { sourcesOfPaths } from "#io/node/files.ts";
export * from "../library.ts";
export { openFiles, saveFile } from "./files.ts";
