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
  const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const shownMembers = (type) => type.getProperties().filter((member) => isOurs(member) && isPublic(member));
  const types = [...new Set(ENTRIES.flatMap(([, file]) => exportsOf(file).map(resolved)))].filter(
    ({ flags }) => flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface),
  );
  // A member is described once: under the type that declares it, or if that is not exported, under the first that has it.
  const homes = new Map();
  for (const symbol of types) {
    for (const {
      declarations: [node],
    } of shownMembers(checker.getDeclaredTypeOfSymbol(symbol)))
      if (!homes.has(node) || symbol.declarations.includes(node.parent)) homes.set(node, symbol);
  }
  const membersOf = (symbol) => {
    const members = shownMembers(checker.getDeclaredTypeOfSymbol(symbol));
    const homeOf = (member) => homes.get(member.declarations[0]);
    const borrowed = [...new Set(members.map(homeOf))]
      .filter((home) => home !== symbol)
      .map((home) => {
        const names = members.filter((member) => homeOf(member) === home).map(({ name }) => code(name));
        const count = [...homes.values()].filter((other) => other === home).length;
        const link = `[${home.name}](#${isShownAsClass(home) ? "class-" : ""}${home.name.toLowerCase()})`;
        return names.length === count && count > 3
          ? `- Those described under ${link}`
          : `- As under ${link}: ${names.join(", ")}`;
      });
    return [...members.filter((member) => homeOf(member) === symbol).map((member) => value(member)), ...borrowed];
  };
  const typesOnly = ENTRIES.flatMap(([, file]) => exportsOf(file))
    .filter(({ declarations: [node] }) => ts.isTypeOnlyExportDeclaration(node))
    .map(resolved);
  const isShownAsClass = (symbol) => Boolean(symbol.flags & ts.SymbolFlags.Class) && !typesOnly.includes(symbol);
  const described = new Set();

  const section = (symbol) => {
    const examples = symbol
      .getJsDocTags()
      .filter(({ name }) => name === "example")
      .map(({ text }) => ts.displayPartsToString(text));
    const isClass = isShownAsClass(symbol);
    const statics = isClass ? checker.getTypeOfSymbol(symbol) : undefined;
    const makers = (statics?.getConstructSignatures() ?? []).filter(
      ({ declaration }) => declaration && isOurs({ declarations: [declaration] }),
    );
    const members = [
      ...makers.map((maker) => item(`new ${symbol.name}${call(maker).replace(/\): \w+(<.*>)?$/, ")")}`, "")),
      ...(statics ? shownMembers(statics).map((member) => value(member, `${symbol.name}.`)) : []),
      ...membersOf(symbol),
    ];
    return [`### ${isClass ? "class " : ""}${symbol.name}`, commentOf(symbol), ...examples, members.join("\n")];
  };

  const describeEntry = ([entry, file]) => {
    const exported = exportsOf(file)
      .map(resolved)
      .sort((a, b) => a.name.localeCompare(b.name, "en"));
    const [again, symbols] = [true, false].map((isKnown) => exported.filter((one) => described.has(one) === isKnown));
    for (const symbol of symbols) described.add(symbol);
    const having = (flag) => symbols.filter(({ flags }) => flags & flag);
    const alias = (symbol) =>
      item(
        `${symbol.name} = ${textOf(checker.getDeclaredTypeOfSymbol(symbol), ts.TypeFormatFlags.InTypeAlias)}`,
        commentOf(symbol),
      );
    const list = (title, lines) => (lines.length > 0 ? [`### ${title}`, lines.join("\n")] : []);
    return [
      `## ${entry}`,
      again.length > 0 && `As above: ${again.map(({ name }) => code(name)).join(", ")}`,
      ...list(
        "Functions and constants",
        having(ts.SymbolFlags.Function | ts.SymbolFlags.Variable).map((one) => value(one)),
      ),
      ...[...having(ts.SymbolFlags.Class), ...having(ts.SymbolFlags.Interface)].flatMap(section),
      ...list("Other types", having(ts.SymbolFlags.TypeAlias).map(alias)),
    ];
  };

  const links = ENTRIES.map(([entry]) => `[${code(entry)}](#${entry.replace("/", "")})`).join(", ");
  const head = ["# API reference", `Every export of ${links}. \`npm run reference\` writes this page from the source.`];
  const text = [...head, ...ENTRIES.flatMap(describeEntry)].filter(Boolean).join("\n\n");
  return format(text, { ...(await resolveConfig(PAGE)), filepath: PAGE });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(PAGE, await describeApi());
