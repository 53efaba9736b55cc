import { type Shipped, SHIPPED_NAMES } from "../../../agents/net-loader.js";
import { InputError, messageOf } from "../../../core/errors.js";
import { adviseOnAsset, bundledAsset, namedAsset } from "../../../platform/asset-url.js";
import { needsNodeAsync } from "../../../platform/needs-node.js";
import { MANIFEST_FILE, type ModelFolder } from "./manifest.js";
import { MODEL_FILE, WEIGHTS_FILE } from "./model-files.js";

/** Bundlers take along a file that is named in exactly this way, and may rename it. */
const SHIPPED: Record<string, Record<string, () => URL>> = {
  "the dice network": {
    [MANIFEST_FILE]: () => new URL("../../models/net/manifest.json", import.meta.url),
    [MODEL_FILE]: () => new URL("../../models/net/model.json", import.meta.url),
    [WEIGHTS_FILE]: () => new URL("../../models/net/weights.bin", import.meta.url),
  },
  "the standard network": {
    [MANIFEST_FILE]: () => new URL("../../models/net-standard/manifest.json", import.meta.url),
    [MODEL_FILE]: () => new URL("../../models/net-standard/model.json", import.meta.url),
    [WEIGHTS_FILE]: () => new URL("../../models/net-standard/weights.bin", import.meta.url),
  },
  "the expert network": {
    [MANIFEST_FILE]: () => new URL("../../models/expert/manifest.json", import.meta.url),
    [MODEL_FILE]: () => new URL("../../models/expert/model.json", import.meta.url),
    [WEIGHTS_FILE]: () => new URL("../../models/expert/weights.bin", import.meta.url),
  },
  "the standard expert network": {
    [MANIFEST_FILE]: () => new URL("../../models/expert-standard/manifest.json", import.meta.url),
    [MODEL_FILE]: () => new URL("../../models/expert-standard/model.json", import.meta.url),
    [WEIGHTS_FILE]: () => new URL("../../models/expert-standard/weights.bin", import.meta.url),
  },
};

export function shippedFolder(name: Shipped): string {
  return `the ${name} network`;
}

export const findStep = needsNodeAsync("The option step", "give the URL of that network's own folder");

/** Nothing for a missing file, in place of which many servers send their front page. */
async function fetchFile(url: URL): Promise<Response | undefined> {
  const response = await fetch(url).catch((error: unknown) => {
    throw new InputError(`Cannot fetch ${url.href}: ${messageOf(error)}`);
  });
  if (response.status >= 500) throw new InputError(`Cannot fetch ${url.href}: status ${response.status}`);
  return response.ok && !response.headers.get("content-type")?.startsWith("text/html") ? response : undefined;
}

/** `path` is the URL of a folder, or of its `model.json`. */
export async function findModel(path: string): Promise<ModelFolder | undefined> {
  const shipped = (Object.keys(SHIPPED_NAMES) as Shipped[]).find((name) => path === shippedFolder(name));
  const models = namedAsset("models");
  const urlOf = (name: string): URL => {
    const bundled = shipped && models === undefined ? bundledAsset(SHIPPED[path][name]) : undefined;
    if (bundled) return new URL(bundled);
    const url = new URL(
      shipped ? `${(models ?? "models").replace(/\/$/, "")}/${SHIPPED_NAMES[shipped]}` : path,
      location.href,
    );
    url.pathname = `${url.pathname.replace(/\/(model\.json)?$/, "")}/${encodeURIComponent(name)}`;
    return url;
  };
  const fetched = new Map<string, Response | undefined>();
  const has = async (name: string): Promise<boolean> =>
    fetched.set(name, await fetchFile(urlOf(name))).get(name) !== undefined;
  const open = async (name: string): Promise<Response> => {
    const response = fetched.get(name) ?? (await fetchFile(urlOf(name)));
    if (response) return response;
    throw new InputError(`there is no ${name}`);
  };
  const kind = (await has(MANIFEST_FILE)) ? "model" : (await has(MODEL_FILE)) && "stock model";
  if (!kind && shipped) throw new InputError(`Cannot find ${path}: ${adviseOnAsset("models")}`);
  if (!kind) return undefined;
  return {
    path,
    kind,
    readsOptimizer: false,
    readText: async (name) => (await open(name)).text(),
    readBytes: async (name) => new Uint8Array(await (await open(name)).arrayBuffer()),
  };
}
