import { mkdirSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { afterAll, expect, it } from "vitest";
import { scratchFolder } from "#testing/scratch.ts";
import { serveApp } from "./app-server.ts";

const at = scratchFolder();
mkdirSync(at("app", "assets"), { recursive: true });
writeFileSync(at("app", "index.html"), "<h1>app</h1>");
writeFileSync(at("app", "assets", "a b.js"), "export {};");
writeFileSync(at("beside.txt"), "not the app's");

const server = await serveApp(at("app"), 0);
const { address, port } = server.address();
afterAll(() => server.close());

it("serves the app on loopback, isolated for threads", async () => {
  expect(address).toBe("127.0.0.1");
  const page = await fetch(`http://${address}:${port}/?demo=x`);
  expect(await page.text()).toBe("<h1>app</h1>");
  expect(page.headers.get("cross-origin-embedder-policy")).toBe("require-corp");
  expect((await fetch(`http://${address}:${port}/assets/a b.js`)).headers.get("content-type")).toContain(
    "javascript",
  );
  expect((await fetch(`http://${address}:${port}/`, { method: "POST" })).status).toBe(405);
});

it.each(["/../beside.txt", "/%2e%2e/beside.txt", "/assets", "/%"])("serves nothing for %s", async (path) => {
  const response = await new Promise((resolve) => get({ host: address, port, path }, resolve));
  response.resume();
  expect(response.statusCode).toBe(404);
});

it("says when the port is taken or the app is not built", async () => {
  await expect(serveApp(at("app"), port)).rejects.toMatchObject({ hint: expect.stringContaining("--port") });
  expect(() => serveApp(at("app", "assets"), 0)).toThrow("not built");
});
