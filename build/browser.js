// The steps of the build that make the library's browser build, and the page.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const WASM_FILE = "tfjs-backend-wasm-simd.wasm";

/** `NAME.browser.ts` takes the place of `NAME.ts`. Whatever still needs Node then fails the build. */
export function browserTwins() {
  return {
    name: "browser-twins",
    async resolveId(source, importer) {
      if (source.startsWith("node:")) this.error(`${importer} imports ${source}, and has no .browser.ts beside it`);
      if (importer?.includes("node_modules") || (importer && !source.startsWith("."))) return null;
      const twin = (await this.resolve(source, importer))?.id.replace(/\.ts$/, ".browser.ts");
      return twin?.endsWith(".browser.ts") && existsSync(twin) ? twin : null;
    },
  };
}

/** uPlot makes a number format for the browser's language as it loads, and throws on a tag such as `en-US@posix`. */
export function inOneLocale() {
  return {
    name: "in-one-locale",
    transform: (code, id) => (/uPlot\.esm\.js$/.test(id) ? code.replace("nav.language", '"en-US"') : null),
  };
}

/** A page that names no character set reads a classic script as Windows-1252, and bundlers leave regular expressions as they are. */
export function inAscii() {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return {
    name: "in-ascii",
    generateBundle(_, bundle) {
      for (const chunk of Object.values(bundle)) chunk.code &&= chunk.code.replace(/[\u0080-\uffff]/g, escape);
    },
  };
}

/** ndarray is CommonJS, for which a page's bundler would add more code than its two tiny dependencies are worth. */
export function ndarrayAsModule() {
  const STAND_INS = {
    'require("iota-array")': "(length) => Array.from({ length }, (_, at) => at)",
    'require("is-buffer")': "() => false",
    "module.exports =": "export default",
  };
  const load = (id) => {
    if (id !== "\0ndarray") return null;
    const [licence, source] = ["LICENSE", "ndarray.js"].map((name) =>
      readFileSync(`node_modules/ndarray/${name}`, "utf8"),
    );
    return `/*! ndarray\n${licence}*/\n${Object.entries(STAND_INS).reduce((code, [from, to]) => code.replace(from, to), source)}`;
  };
  return { name: "ndarray-as-module", load, resolveId: (source) => (source === "ndarray" ? "\0ndarray" : null) };
}

/** Writes files beside the bundle. Each is the content of the paths listed for it, joined. */
export function withFiles(files) {
  return {
    name: "with-files",
    generateBundle() {
      for (const [fileName, paths] of Object.entries(files))
        this.emitFile({ type: "asset", fileName, source: Buffer.concat(paths.map((path) => readFileSync(path))) });
    },
  };
}

export const withWasm = () =>
  withFiles({ [WASM_FILE]: [`node_modules/@tensorflow/tfjs-backend-wasm/dist/${WASM_FILE}`] });

function describePackage(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((one) => /^licen[cs]e/i.test(one));
  const readme = file ? "" : readFileSync(join(folder, "README.md"), "utf8");
  const text = file
    ? readFileSync(join(folder, file), "utf8")
    : /Copyright [^]*DEALINGS IN THE\s+SOFTWARE\./.exec(readme)?.[0];
  const link = `The licence's text: https://spdx.org/licenses/${license}.html`;
  return `${name} ${version} (${license})\n\n${(text ?? link).trim()}\n`;
}

/** Credits the packages in this bundle, and the `others` named. */
export function withLicenses(...others) {
  return {
    name: "with-licenses",
    generateBundle(_, bundle) {
      const ids = Object.values(bundle).flatMap((chunk) => chunk.moduleIds ?? []);
      const folders = ids.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []);
      const all = new Set([".", ...others.map((name) => `node_modules/${name}`), ...folders.filter(existsSync).sort()]);
      this.emitFile({
        type: "asset",
        fileName: "licenses.txt",
        source: [...all].map(describePackage).join("\n----\n\n"),
      });
    },
  };
}
