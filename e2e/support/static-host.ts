import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join, relative } from "node:path";

const FOLDER = process.env.CELLWEAVE_APP_DIR ?? "dist/app";
const SUB_PATH = "/lab/tools/cellweave/";
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml" };

/** The plainest of hosts: the build under a sub-path, with no header for isolation or policy. */
export async function startStaticHost() {
  const files = new Map(
    readdirSync(FOLDER, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name))
      .map((path) => [relative(FOLDER, path), readFileSync(path)]),
  );
  const server = createServer(({ url = "" }, response) => {
    const name = url.startsWith(SUB_PATH) ? url.split("?")[0].slice(SUB_PATH.length) || "index.html" : "";
    const headers = {
      "Content-Type": TYPES[extname(name)] ?? "application/octet-stream",
      "Cache-Control": "no-store",
    };
    response.writeHead(files.has(name) ? 200 : 404, headers).end(files.get(name));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}${SUB_PATH}`,
    /** By path. A test may change them. */
    files,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
