// Writes docs/reference.md from the built declarations: npm run reference. TypeDoc's Markdown for the same exports is
// over 5,000 lines, and leaves the unions that are made from lists unresolved.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import ts from "typescript";

const ROOT = new URL("..", import.meta.url);
const PAGE = fileURLToPath(new URL("docs/reference.md", ROOT));
const FLAGS = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;

const { name: PACKAGE, exports } = JSON.parse(readFileSync(new URL("package.json", ROOT), "utf8"));
const ENTRIES = Object.entries(exports)
  .filter(([, { types }]) => types)
  .map(([name, { types }]) => [PACKAGE + name.slice(1), fileURLToPath(new URL(types, ROOT))]);

const code = (text) => `\`${text.replace(/<ArrayBufferLike>|<Rank>|, any, any/g, "")}\``;
const isOurs = (symbol) => symbol.declarations?.some((node) => node.getSourceFile().fileName.includes("/dist/types/"));
const isPublic = (symbol) =>
  !(ts.getCombinedModifierFlags(symbol.declarations[0]) & ts.ModifierFlags.NonPublicAccessibilityModifier);

export async function describeApi() {
  const options = { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: ["node"] };
  const program = ts.createProgram(
    ENTRIES.map(([, file]) => file),
    options,
  );
  const checker = program.getTypeChecker();
  const textOf = (type, flags = 0) => checker.typeToString(type, undefined, FLAGS | flags);
  const commentOf = (symbol) => ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/\s+/g, " ");
  const item = (text, comment) => `- ${code(text)}${comment && `: ${comment}`}`;
  const call = (signature) => checker.signatureToString(signature, undefined, FLAGS).replaceAll(" | undefined", "");

  const value = (symbol, prefix = "") => {
    const type = checker.getTypeOfSymbol(symbol);
    const isOptional = symbol.flags & ts.SymbolFlags.Optional;
    const name = `${prefix}${symbol.name}${isOptional ? "?" : ""}`;
    if (symbol.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Function))
      return checker
        .getNonNullableType(type)
        .getCallSignatures()
        .map((overload, nth) => item(name + call(overload), nth === 0 ? commentOf(symbol) : ""))
        .join("\n");
    return item(
      `${name}: ${isOptional ? textOf(type).replace(/ \| undefined$/, "") : textOf(type)}`,
      commentOf(symbol),
    );
  };
  const membersOf = (type, prefix) =>
    type
      .getProperties()
      .filter((member) => isOurs(member) && isPublic(member))
      .map((member) => value(member, prefix));

  const section = (symbol, isTypeOnly) => {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const examples = symbol
      .getJsDocTags()
      .filter(({ name }) => name === "example")
      .map(({ text }) => ts.displayPartsToString(text));
    const isClass = symbol.flags & ts.SymbolFlags.Class && !isTypeOnly;
    const statics = isClass ? checker.getTypeOfSymbol(symbol) : undefined;
    const makers = (statics?.getConstructSignatures() ?? []).filter(
      ({ declaration }) => declaration && isOurs({ declarations: [declaration] }),
    );
    const members = [
      ...makers.map((maker) => item(`new ${symbol.name}${call(maker).replace(/\): \w+(<.*>)?$/, ")")}`, "")),
      ...(statics ? membersOf(statics, `${symbol.name}.`) : []),
      ...membersOf(type),
    ];
    return [`### ${isClass ? "class " : ""}${symbol.name}`, commentOf(symbol), ...examples, members.join("\n")];
  };

  const describeEntry = ([entry, file]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const typesOnly = exported
      .filter(({ declarations: [node] }) => ts.isTypeOnlyExportDeclaration(node))
      .map(({ name }) => name);
    const symbols = exported
      .map((symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol))
      .sort((a, b) => a.name.localeCompare(b.name, "en"));
    const having = (flag) => symbols.filter(({ flags }) => flags & flag);
    const alias = (symbol) =>
      item(
        `${symbol.name} = ${textOf(checker.getDeclaredTypeOfSymbol(symbol), ts.TypeFormatFlags.InTypeAlias)}`,
        commentOf(symbol),
      );
    const list = (title, lines) => (lines.length > 0 ? [`### ${title}`, lines.join("\n")] : []);
    return [
      `## ${entry}`,
      ...list(
        "Functions and constants",
        having(ts.SymbolFlags.Function | ts.SymbolFlags.Variable).map((one) => value(one)),
      ),
      ...[...having(ts.SymbolFlags.Class), ...having(ts.SymbolFlags.Interface)].flatMap((one) =>
        section(one, typesOnly.includes(one.name)),
      ),
      ...list("Other types", having(ts.SymbolFlags.TypeAlias).map(alias)),
    ];
  };

  const links = ENTRIES.map(([entry]) => `[${code(entry)}](#${entry.replace("/", "")})`).join(", ");
  const head = ["# API reference", `Every export of ${links}. \`npm run reference\` writes this page from the source.`];
  const text = [...head, ...ENTRIES.flatMap(describeEntry)].filter(Boolean).join("\n\n");
  return format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, await describeApi());
