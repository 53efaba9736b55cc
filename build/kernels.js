// Compiles the engine's AssemblyScript into a TypeScript file, with the WebAssembly's bytes and the kernels' types.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../learn/engine/kernels", import.meta.url));
const FOLDERS = [SOURCE, ...["pairs", "nnue"].map((model) => join(SOURCE, `../../models/${model}/kernels`))];
const TARGET = `${SOURCE}.generated.ts`;

const FLAGS = "-O3 --runtime stub --noAssert --importMemory --noExportMemory --enable simd --disableWarning 112";
const SHARING = "--sharedMemory --maximumMemory 65536 --enable threads";

const ENTRIES = FOLDERS.map((folder) => join(folder, "index.ts"));
const KERNELS = new Set(ENTRIES.flatMap((entry) => readFileSync(entry, "utf8").match(/\w+(?=,| \})/g)));

/** Every helper is pasted into its kernel, where its constant arguments fold. TypeScript's tools can't read `@inline`. */
function readInlining(name) {
  if (!existsSync(name)) return null;
  const mark = (text, helper) => (KERNELS.has(helper) ? text : `@inline ${text}`);
  return readFileSync(name, "utf8").replace(/^(?:export )?function (\w+)/gm, mark);
}

async function compile(flags) {
  const { main } = await import("assemblyscript/asc");
  const files = {};
  const args = [...ENTRIES, "--outFile", "kernels.wasm", "--bindings", "raw", ...flags.split(" ")];
  const { error, stderr } = await main(args, {
    readFile: readInlining,
    writeFile: (name, content) => void (files[name] = content),
  });
  if (error) throw new Error(`The kernels don't compile:\n${stderr}`);
  return files;
}

export async function buildKernels() {
  const hash = createHash("sha256").update(createRequire(import.meta.url)("assemblyscript/package.json").version);
  const sources = FOLDERS.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)));
  for (const file of [fileURLToPath(import.meta.url), ...sources]) hash.update(readFileSync(file));
  const heading = `// Made by build/kernels.js from sources with the hash ${hash.digest("hex")}\n`;
  if (existsSync(TARGET) && readFileSync(TARGET, "utf8").startsWith(heading)) return;
  // A module must say whether its memory is shared between threads.
  const [own, shared] = [await compile(FLAGS), await compile(`${FLAGS} ${SHARING}`)];
  const base64 = (files) => JSON.stringify(Buffer.from(files["kernels.wasm"]).toString("base64"));
  const signatures = own["kernels.d.ts"].match(/(?<=export function ).*/g);
  writeFileSync(
    TARGET,
    `${heading}export interface Kernels {\n  ${signatures.join("\n  ")}\n}
export const KERNEL_BYTES: Record<"own" | "shared", string> = { own: ${base64(own)}, shared: ${base64(shared)} };\n`,
  );
}
