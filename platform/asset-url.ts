// Where a browser finds this package's files.
import * as v from "valibot";
import { check } from "../core/schema.js";

export interface AssetUrls {
  /** The address of a copy of `dist/browser/tfjs-backend-wasm-simd.wasm`. */
  wasm?: string | URL;
  /** The address of a copy of the folder `models`, which holds the shipped networks. */
  models?: string | URL;
}

const urlSchema = v.optional(v.union([v.string(), v.instance(URL)], "a URL"));
const named: AssetUrls = {};

/**
 * Tells a page where it finds this package's files, if its bundler does not take them along. Call it before any network is
 * loaded. In Node it has no effect.
 */
export function setAssetUrls(urls: AssetUrls): void {
  Object.assign(named, check(v.strictObject({ wasm: urlSchema, models: urlSchema }), urls, "asset URLs"));
}

export function namedAsset(kind: keyof AssetUrls): string | undefined {
  return named[kind]?.toString();
}

export function adviseOnAsset(kind: keyof AssetUrls): string {
  const path = kind === "wasm" ? "dist/browser/tfjs-backend-wasm-simd.wasm" : "models";
  return `serve a copy of node_modules/dicechess-env/${path}, and first call setAssetUrls({ ${kind}: ITS_URL })`;
}

/** Where the bundler has put a file. A classic script has no `import.meta.url`, and then there is no telling. */
export function bundledAsset(locate: () => URL): string | undefined {
  try {
    // Before version 8, Vite's development server moves our code to `node_modules/.vite/deps`, and leaves its paths as they were.
    return locate()
      .href.replace("/node_modules/.vite/deps/", "/node_modules/dicechess-env/dist/browser/")
      .replace("/node_modules/models/", "/node_modules/dicechess-env/models/");
  } catch {
    return undefined;
  }
}
