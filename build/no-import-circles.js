// A lint rule. The published ones pass over imports of types, and a circle of those ties two files together as well.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

const importsByFile = new Map();

function resolveImport(file, source) {
  if (!source.startsWith(".")) return [];
  const stem = resolve(dirname(file), source).replace(/\.js$/, "");
  return [`${stem}.ts`, `${stem}.tsx`].filter(existsSync);
}

function importsOf(file) {
  if (!importsByFile.has(file)) {
    const sources = ts.preProcessFile(readFileSync(file, "utf8")).importedFiles.map(({ fileName }) => fileName);
    importsByFile.set(
      file,
      sources.flatMap((source) => resolveImport(file, source)),
    );
  }
  return importsByFile.get(file);
}

/** The shortest chain of imports from one file to another. */
function findChain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, chain] of chains) {
    if (file === to) return chain;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

export const noImportCircles = {
  create({ filename, report }) {
    const check = ({ source }) => {
      for (const imported of resolveImport(filename, String(source?.value))) {
        const chain = findChain(imported, filename)?.map((file) => relative(".", file));
        if (chain) report({ node: source, message: `This import leads back here: ${chain.join(" → ")}` });
      }
    };
    return { "ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration": check };
  },
};
