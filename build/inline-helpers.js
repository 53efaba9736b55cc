// V8 stops inlining once a function has taken in about 900 bytes of bytecode, and the move generators use that up on
// one-line helpers. This step of the build pastes those helpers in, so the source can keep its names. The tests and
// the conformance check run on the result.
import MagicString from "magic-string";

const SAFE_NODES = new Set(["Identifier", "Literal", "BinaryExpression", "UnaryExpression", "ConditionalExpression"]);

function* walk(node) {
  yield node;
  for (const child of Object.values(node).flat()) if (typeof child?.type === "string") yield* walk(child);
}

function isMathCall(node) {
  return node.type === "CallExpression" && node.callee.object?.name === "Math";
}

/** Whether an expression is arithmetic on these names alone, so that it means the same wherever it is pasted. */
function isArithmetic(node, names) {
  if (isMathCall(node)) return node.arguments.every((argument) => isArithmetic(argument, names));
  if (node.type === "Identifier") return names.includes(node.name);
  const children = Object.values(node).filter((child) => typeof child?.type === "string");
  return SAFE_NODES.has(node.type) && children.every((child) => isArithmetic(child, names));
}

function findHelpers(program) {
  const helpers = new Map();
  for (const { type, id, params, body } of program.body) {
    if (type !== "FunctionDeclaration" || body.body.length !== 1 || body.body[0].type !== "ReturnStatement") continue;
    const names = params.map((param) => param.name);
    const result = body.body[0].argument;
    if (names.every(Boolean) && isArithmetic(result, names)) helpers.set(id.name, { names, result });
  }
  return helpers;
}

function pasteHelpers(code, program) {
  const helpers = findHelpers(program);
  const edited = new MagicString(code);
  const text = (node) => code.slice(node.start, node.end);
  for (const call of walk(program)) {
    const helper = call.type === "CallExpression" && helpers.get(call.callee.name);
    if (!helper || call.arguments.length !== helper.names.length) continue;
    // An argument may be pasted twice, or not be evaluated at all, so it must have no effects.
    const nodes = call.arguments.flatMap((argument) => [...walk(argument)]);
    if (!nodes.every((node) => SAFE_NODES.has(node.type) || node.type === "MemberExpression")) continue;
    const argumentFor = (name) => call.arguments[helper.names.indexOf(name)];
    const body = text(helper.result).replace(/(?<![.\w])[a-z]\w*/gi, (name) =>
      argumentFor(name) ? `(${text(argumentFor(name))})` : name,
    );
    edited.overwrite(call.start, call.end, `(${body})`);
  }
  return edited.toString();
}

/** A function declaration can be reassigned, so V8 checks it at every call. It trusts a constant. */
function freezeFunctions(code, program) {
  const edited = new MagicString(code);
  const declarations = program.body.filter((node) => node.type === "FunctionDeclaration");
  for (const { id, start, end } of declarations) {
    edited.prependRight(start, `const ${id.name} = `).remove(id.start, id.end).appendLeft(end, ";");
  }
  return edited.toString();
}

/** V8 reloads and checks an exported name at every use, in its own module too. So copies are exported instead. */
function exportCopies(code, program) {
  const edited = new MagicString(code);
  for (const node of program.body.filter(({ type, source }) => type === "ExportNamedDeclaration" && !source)) {
    const names = node.specifiers.map(({ local, exported }) => [local.name, exported.name]);
    const copies = names.map(([local, name]) => `const ${name}$copy = ${local};\n`).join("");
    const list = names.map(([, name]) => `${name}$copy as ${name}`).join(", ");
    edited.overwrite(node.start, node.end, `${copies}export { ${list} };`);
  }
  return edited.toString();
}

/** A page's bundler puts all chunks into one scope, where the last two passes would only add bytes. */
export function inlineHelpers(isForBundlers) {
  const passes = isForBundlers ? [pasteHelpers] : [pasteHelpers, freezeFunctions, exportCopies];
  return {
    name: "inline-helpers",
    renderChunk(code, chunk) {
      if (!chunk.moduleIds.some((id) => /core[\\/]bits\.ts$/.test(id))) return null;
      return passes.reduce((text, pass) => pass(text, this.parse(text)), code);
    },
  };
}
