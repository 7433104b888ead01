// Serves the build under test with the server that users get from `cellweave serve`.
import { serveApp } from "../../packages/cli/app-server.ts";

await serveApp(process.env.CELLWEAVE_APP_DIR ?? "dist/app", Number(process.argv[2]));
