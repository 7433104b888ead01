import { expect, it } from "vitest";
import { isSupportedNode } from "./node-version.mjs";

it("accepts the versions of Node that Vite does", () => {
  const versions = ["18.20.0", "20.18.3", "20.19.0", "21.7.3", "22.11.0", "22.12.0", "23.0.0", "24.1.0"];
  expect(versions.filter(isSupportedNode)).toEqual(["20.19.0", "22.12.0", "23.0.0", "24.1.0"]);
});
