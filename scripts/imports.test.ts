import { readdirSync, readFileSync } from "node:fs";
import { posix, resolve } from "node:path";
import { expect, it } from "vitest";

const root = resolve(import.meta.dirname, "..");

/** Each layer, and all that lies below it. */
const MAY_IMPORT = {
  compute: [],
  io: ["compute"],
  analysis: ["compute"],
  methods: ["analysis", "compute"],
  workbench: ["methods", "analysis", "io", "compute"],
  cli: ["workbench", "methods", "analysis", "io", "compute"],
  app: ["workbench", "methods", "analysis", "io", "compute"],
};

const layerOf = (path) => path.replace(/^(#|packages\/)/, "").split("/")[0];

const imports = ["app", "packages"]
  .flatMap((folder) =>
    readdirSync(resolve(root, folder), { recursive: true }).map(
      (name) => `${folder}/${name.replaceAll("\\", "/")}`,
    ),
  )
  .filter((file) => /\.tsx?$/.test(file) && !/\.(test|gen)\.tsx?$/.test(file))
  .flatMap((file) =>
    [
      ...readFileSync(resolve(root, file), "utf8").matchAll(
        /^(?:import|export)( type)?[^;"]*(?:from )?"([^"]+)";|import\("([^"]+)"\)/gm,
      ),
    ]
      .filter(([statement]) => /^import|from "/.test(statement))
      .map(([, isType, name, dynamic]) => {
        const specifier = name ?? dynamic;
        const target = specifier.startsWith(".") ? posix.join(posix.dirname(file), specifier) : specifier;
        return {
          file,
          target,
          isType: Boolean(isType),
          isOurs: /^[.#]/.test(specifier) && target.includes("/"),
        };
      }),
  );

const offenders = (isWrong) => imports.filter(isWrong).map(({ file, target }) => `${file} imports ${target}`);

it("finds the imports", () => {
  expect(imports).toContainEqual({
    file: "packages/workbench/open/open.ts",
    target: "#io/open.ts",
    isType: false,
    isOurs: true,
  });
});

it("has imports between layers that run one way", () => {
  expect(
    offenders(
      ({ file, target, isOurs }) =>
        isOurs && ![layerOf(file), ...MAY_IMPORT[layerOf(file)]].includes(layerOf(target)),
    ),
  ).toEqual([]);
});

it("keeps the engine out of the page: only the worker's files import more than its types", () => {
  const isEngineCode = (target) => /^#(workbench|methods|analysis|io)\//.test(target);
  const runsInWorker = (file) => /(\.engine|worker)\.ts$/.test(file);
  expect(
    offenders(
      ({ file, target, isType }) =>
        layerOf(file) === "app" && !runsInWorker(file) && !isType && isEngineCode(target),
    ),
  ).toEqual([]);
});

it("keeps React out of the packages, and Node to the command line and to node/ folders", () => {
  expect(
    offenders(
      ({ file, target }) => file.startsWith("packages/") && /^(react|zustand|@deck\.gl)/.test(target),
    ),
  ).toEqual([]);
  const isForNode = (path) => /^node:|\/node\/|^packages\/cli\//.test(path);
  expect(offenders(({ file, target }) => isForNode(target) && !isForNode(file))).toEqual([]);
});
