import { createReadStream, existsSync, readdirSync, statSync } from "node:fs";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { extname, join } from "node:path";
import { pipeline } from "node:stream";
import { InputError } from "#compute/errors.ts";
import { APP_HEADERS } from "#workbench/platform/app-headers.ts";

export const LOOPBACK = "127.0.0.1";

const CONTENT_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".json": "application/json",
  ".webmanifest": "application/manifest+json",
  ".txt": "text/plain; charset=utf-8",
  ".md": "text/plain; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".woff2": "font/woff2",
  ".wasm": "application/wasm",
};

const HEADERS = {
  ...APP_HEADERS,
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

/** Every file that may be served, by its address. A request is only ever looked up here, never made into a path. */
function listFiles(folder: string, prefix = "/"): [string, string][] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry): [string, string][] => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return listFiles(path, `${prefix}${entry.name}/`);
    return entry.isFile() ? [[encodeURI(prefix + entry.name), path]] : [];
  });
}

function respond(
  files: ReadonlyMap<string, string>,
  request: IncomingMessage,
  response: ServerResponse,
): void {
  const refuse = (status: number, text: string, headers = {}) =>
    void response
      .writeHead(status, { ...HEADERS, ...headers, "Content-Type": CONTENT_TYPES[".txt"] })
      .end(text);
  if (request.method !== "GET" && request.method !== "HEAD") {
    refuse(405, "Method not allowed", { Allow: "GET, HEAD" });
    return;
  }
  const [address] = (request.url ?? "/").split("?");
  const path = files.get(address === "/" ? "/index.html" : address);
  const stats = path === undefined ? undefined : statSync(path, { throwIfNoEntry: false });
  if (path === undefined || !stats) {
    refuse(404, "Not found");
    return;
  }
  const type = CONTENT_TYPES[extname(path)] ?? "application/octet-stream";
  response.writeHead(200, { ...HEADERS, "Content-Type": type, "Content-Length": stats.size });
  if (request.method === "HEAD") response.end();
  else pipeline(createReadStream(path), response, () => {});
}

/** Serves the built app in `folder`, on the loopback address only. Port 0 takes any free one. */
export function serveApp(folder: string, port: number): Promise<Server> {
  if (!existsSync(join(folder, "index.html"))) {
    const message = `The app is not built: ${folder} has no index.html.`;
    throw new InputError({
      code: "not-built",
      message,
      hint: 'Run "npm run build" first, or use "npm start".',
    });
  }
  const files = new Map(listFiles(folder));
  const server = createServer((request, response) => respond(files, request, response));
  return new Promise((resolve, reject) => {
    server.once("error", (cause: NodeJS.ErrnoException) => {
      const reason = cause.code === "EADDRINUSE" ? "another program is using it" : cause.message;
      const message = `Cannot serve on port ${port}: ${reason}.`;
      reject(new InputError({ code: "port", message, hint: "Choose another with --port." }, { cause }));
    });
    server.listen(port, LOOPBACK, () => resolve(server));
  });
}
