// Copies what the Python package runs in Node into python/dicechess_env/js: the built package and its dependencies.
import { cpSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, sep } from "node:path";

const TARGET = "python/dicechess_env/js";

/** Types, source maps and TensorFlow.js's builds for browsers would make the wheel ten times as large. */
function isNeeded(path) {
  const name = path.split(sep).join("/");
  if (statSync(path).isDirectory()) return !/^dist\/(types|browser|web)$/.test(name);
  if (name.startsWith("node_modules/@tensorflow/"))
    return /(\.node\.js|\/dist\/[^/]+\.wasm|\/package\.json|\/README\.md)$/.test(name);
  return !/\.(map|[cm]?ts)$/.test(name);
}

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
const dependencies = Object.keys(packages).filter((path) => {
  const { dev, devOptional, optional } = packages[path];
  return path !== "" && !dev && !devOptional && !optional && !path.includes("@types/");
});

rmSync(TARGET, { recursive: true, force: true });
for (const path of ["package.json", "LICENSE", "dist", "models", ...dependencies])
  cpSync(path, join(TARGET, path), { recursive: true, filter: isNeeded });
