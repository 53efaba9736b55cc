// Lists what a built package promises: each export, member, option and choice in its declarations, and each flag.
// For a release: npx tsx test/support/public-surface.ts FOLDER > test/fixtures/released/COMMIT.txt
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

export const STRICT = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  types: ["node"],
};

export function entriesOf(root) {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return Object.entries(exports)
    .filter(([, entry]) => entry.types)
    .map(([name, entry]) => [name, resolve(root, entry.types)]);
}

/** A `short` list leaves out what an exported class lists under its own name. */
export function listDeclared(root, program, short = false) {
  const checker = program.getTypeChecker();
  const names = new Set();
  const isOurs = (symbol) =>
    symbol.declarations?.some((node) => node.getSourceFile().fileName.includes("/dist/types/"));
  const isHidden = (symbol) =>
    ts.getCombinedModifierFlags(symbol.declarations[0]) & ts.ModifierFlags.NonPublicAccessibilityModifier;

  const visit = (path, type, depth) => {
    if (type.isUnion()) return type.types.forEach((part) => visit(path, part, depth));
    if (type.isStringLiteral()) return names.add(`${path} = ${type.value}`);
    if (depth === 0) return;
    if (["Promise", "Array", "ReadonlyArray", "AsyncGenerator"].includes(type.symbol?.name))
      return visit(path, checker.getTypeArguments(type)[0], depth);
    for (const member of type.getProperties().filter((one) => isOurs(one) && !isHidden(one))) {
      names.add(`${path}.${member.name}`);
      visit(`${path}.${member.name}`, checker.getTypeOfSymbol(member), depth - 1);
    }
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      signature.parameters.forEach((parameter, index) => {
        names.add(`${path}(${index})`);
        visitUnnamed(`${path}(${index})`, checker.getTypeOfSymbol(parameter), depth);
      });
      visitUnnamed(`${path}()`, signature.getReturnType(), depth);
    }
  };
  const named = new Set();
  const visitUnnamed = (path, type, depth) => {
    const parts = type.isUnion() && !named.has(type.aliasSymbol) ? type.types : [type];
    for (const part of parts) if (!named.has(part.aliasSymbol ?? part.symbol)) visit(path, part, Math.min(depth, 1));
  };

  const exported = entriesOf(root).flatMap(([entry, file]) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .map((alias) => [`${entry} ${alias.name}`, checker.getAliasedSymbol(alias)]),
  );
  for (const [, symbol] of exported) if (short && symbol.flags & ts.SymbolFlags.Class) named.add(symbol);
  for (const [path, symbol] of exported) {
    names.add(path);
    if (symbol.flags & ts.SymbolFlags.Type) visit(`${path} type`, checker.getDeclaredTypeOfSymbol(symbol), 2);
    if (symbol.flags & ts.SymbolFlags.Value) visit(path, checker.getTypeOfSymbol(symbol), 2);
  }
  return [...names];
}

export function listRuntime(root) {
  const node = (...args) => execFileSync(process.execPath, args, { cwd: root, encoding: "utf8" });
  const program = `for (const entry of ${JSON.stringify(entriesOf(root).map(([name]) => name))})
    for (const name in await import("dicechess-env" + entry.slice(1))) console.log(entry, name, "at run time");`;
  const flagsOf = (...command) => {
    const help = node("dist/cli.js", ...command, "--help");
    const flags = [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)(.*(?:\n {3,}.*)*)/gm)].flatMap(([, flag, text]) => [
      flag,
      ...(/choices: ((?:"[^"]*",? ?)+)/.exec(text.replace(/\s+/g, " "))?.[1].match(/[\w-]+/g) ?? []).map(
        (choice) => `${flag} ${choice}`,
      ),
    ]);
    const commands = [...help.matchAll(/^ {2}(\w+) \[options\]/gm)].flatMap(([, name]) => flagsOf(name));
    return [...flags.map((flag) => ["command", ...command, flag].join(" ")), ...commands];
  };
  return [...node("--input-type=module", "-e", program).trim().split("\n"), ...flagsOf()];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const root = process.argv[2];
  const program = ts.createProgram(
    entriesOf(root).map(([, file]) => file),
    STRICT,
  );
  console.log([...listDeclared(root, program, true), ...listRuntime(root)].sort().join("\n"));
}
