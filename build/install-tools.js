// Lets `npm pack` work in a fresh clone, where the tools that build the package are not installed yet.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/rolldown"))
  execSync("npm ci --include=dev --ignore-scripts --no-dry-run", { stdio: ["ignore", process.stderr, "inherit"] });
