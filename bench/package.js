// The build under test: this one, or the folder that BENCH_BUILD names.
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

export const PROJECT = fileURLToPath(new URL("..", import.meta.url));
export const BUILD = process.env.BENCH_BUILD ?? PROJECT;

export const load = (entry) => import(pathToFileURL(join(BUILD, "dist", `${entry}.js`)).href);
