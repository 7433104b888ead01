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

/** The app's layers, from the bottom. Each may import those before it. */
const APP_LAYERS = [
  "styles",
  "ui",
  "engine",
  "files",
  "views",
  "project",
  "storage",
  "features",
  "offline",
  "pages",
  "shell",
  "main.tsx",
];

/** The folders of `views/`, `features/` and `pages/` count one by one. */
const folderOf = (path) => /^app\/((views|features|pages)\/)?[^/]+/.exec(path)?.[0];

const read = (file) => readFileSync(resolve(root, file), "utf8");

const files = ["app", "packages"]
  .flatMap((folder) =>
    readdirSync(resolve(root, folder), { recursive: true }).map(
      (name) => `${folder}/${name.replaceAll("\\", "/")}`,
    ),
  )
  .filter((file) => /\.tsx?$/.test(file) && !/\.(test|gen)\.tsx?$/.test(file));

const imports = files.flatMap((file) =>
  [...read(file).matchAll(/^(?:import|export)( type)?[^;"]*(?:from )?"([^"]+)";|import\("([^"]+)"\)/gm)]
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

const engineModules = new Map(
  Array.from(read("app/shell/modules.ts").matchAll(/(\w+): \(\) => import\("(.+)"\)/g), ([, name, path]) => [
    name,
    posix.join("app/shell", path),
  ]),
);

/** A call of `engine.name.…` depends on that module as an import would. */
const engineCalls = files
  .filter((file) => file.startsWith("app/"))
  .flatMap((file) =>
    Array.from(
      read(file)
        .replace(/\/\*.*?\*\//gs, "")
        .matchAll(/(?<![.\w])engine\.(\w+)/g),
      ([, name]) => ({ file, target: engineModules.get(name) }),
    ),
  );

const withinApp = [...imports, ...engineCalls].filter(
  ({ file, target }) => folderOf(file) && folderOf(target),
);

/** One circle for each import that closes one. */
function circlesIn(links) {
  const targets = new Map();
  for (const { file, target } of links)
    if (file !== target) targets.set(file, (targets.get(file) ?? new Set()).add(target));
  const visited = new Set();
  function visit(node, path) {
    if (path.includes(node)) return [[...path.slice(path.indexOf(node)), node].join(" > ")];
    if (visited.has(node)) return [];
    visited.add(node);
    return [...(targets.get(node) ?? [])].flatMap((next) => visit(next, [...path, node]));
  }
  return [...targets.keys()].flatMap((node) => visit(node, []));
}

const offenders = (isWrong, links = imports) =>
  links.filter(isWrong).map(({ file, target }) => `${file} imports ${target}`);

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

it("finds the calls of the engine, and a circle", () => {
  expect(withinApp).toContainEqual({
    file: "app/project/project-store.ts",
    target: "app/project/summary.engine.ts",
  });
  const links = ["ab", "bc", "cb"].map(([file, target]) => ({ file, target }));
  expect(circlesIn(links)).toEqual(["b > c > b"]);
});

it("has the app's layers in order, and every folder in one", () => {
  const heightOf = (path) => APP_LAYERS.indexOf(path.split("/")[1]);
  expect(files.filter((file) => folderOf(file) && heightOf(file) < 0)).toEqual([]);
  expect(offenders(({ file, target }) => heightOf(target) > heightOf(file), withinApp)).toEqual([]);
});

it("has no page that imports another", () => {
  const isPage = (path) => path.startsWith("app/pages/");
  expect(
    offenders(
      ({ file, target }) => isPage(file) && isPage(target) && folderOf(file) !== folderOf(target),
      withinApp,
    ),
  ).toEqual([]);
});

it("has no circle of the app's folders, nor of any files, even through types", () => {
  expect(
    circlesIn(withinApp.map(({ file, target }) => ({ file: folderOf(file), target: folderOf(target) }))),
  ).toEqual([]);
  expect(
    circlesIn(
      [...imports, ...engineCalls].map(({ file, target }) => ({
        file,
        target: target.replace(/^#/, "packages/"),
      })),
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
