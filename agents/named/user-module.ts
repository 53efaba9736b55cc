import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { isMainThread } from "node:worker_threads";
import { InputError, messageOf } from "../../core/errors.js";
import { whenSettled } from "../../platform/settling.js";
import { callersFrames } from "../callers-frames.js";

export const LOADING_MILLISECONDS = 600_000;

const TYPESCRIPT = /\.[cm]?ts$/;

let typeScriptSupport: Promise<unknown> | undefined;

/** A loader that the program was started with does not reach its threads, so each takes up the project's own tsx. */
async function supportTypeScript(file: string): Promise<void> {
  let api: string;
  try {
    api = createRequire(file)
      .resolve("tsx/esm/api")
      .replace(/\.cjs$/, ".mjs");
  } catch {
    return;
  }
  await (typeScriptSupport ??= import(pathToFileURL(api).href).then(({ register }: { register: () => unknown }) =>
    register(),
  ));
}

async function importDefault(file: string): Promise<unknown> {
  const url = pathToFileURL(file).href;
  const hasLoader = isMainThread && /\btsx\b/.test([...process.execArgv, process.env.NODE_OPTIONS].join(" "));
  if (TYPESCRIPT.test(file) && !hasLoader) await supportTypeScript(file);
  const { default: exported } = (await import(url)) as { default?: unknown };
  // TypeScript outside a package of ES modules becomes CommonJS, whose exports all arrive as the default one.
  return Reflect.get(Object(exported), "__esModule") ? Reflect.get(exported as object, "default") : exported;
}

/** What `use` makes of a module's default export. `what` it is goes into the one line for any failure. */
export async function loadUserModule<T>(
  path: string,
  what: string,
  use: (exported: unknown) => T | Promise<T>,
  milliseconds = LOADING_MILLISECONDS,
): Promise<T> {
  if (!existsSync(path)) throw new InputError(`Cannot load the ${what} ${path}: no such file`);
  return whenSettled(importDefault(resolve(path)).then(use), milliseconds, "Its start").catch((error: unknown) => {
    const place = callersFrames(error)
      .slice(0, 1)
      .map((frame) => ` (${frame})`);
    const hint =
      TYPESCRIPT.test(path) && !typeScriptSupport && place.length === 0
        ? '; for TypeScript, install tsx beside it, or set NODE_OPTIONS="--import tsx"'
        : "";
    throw new InputError(`Cannot load the ${what} ${path}: ${messageOf(error)}${place.join()}${hint}`);
  });
}
