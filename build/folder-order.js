// The rules for dependency-cruiser: which folder may import which, at every depth, and types included.
export const LAYERS = ["core", "platform", "encoders", "env", "formats", "agents", "learn", "arena", "web", "cli"];

/** What lies in each folder, in order. An entry may import only from those before it, and `*` is the folder's other files. */
const ORDERS = {
  "": [...LAYERS, "examples", "test", "bench"],
  "learn/": ["engine", "tfjs", "compile", "models", "network", "self-play", "algorithms", "run", "*"],
  "learn/engine/": ["kernels", "*", "operations"],
  "learn/models/": ["*", "EACH", "index.ts"],
  "learn/models/pairs/": ["kernels", "*"],
  "learn/models/nnue/": ["kernels", "*"],
  "learn/network/": ["*", "storage", "agents"],
  "learn/algorithms/": ["*", "EACH", "index.ts"],
};

/** `EACH` stands for any subfolder, none of which may import another. */
function patternOf(folder, entry) {
  if (entry === "EACH") return `^${folder}[^/]+/`;
  if (entry === "*") return `^${folder}${ORDERS[folder].includes("index.ts") ? "(?!index[.]ts)" : ""}[^/]+$`;
  return `^${folder}${entry}(/|$)`;
}

function rulesFor([folder, order]) {
  const rule = (from, to) => ({
    name: "folder-order",
    comment: `In ${folder || "the root"}: ${order.join(" < ")}`,
    severity: "error",
    from,
    to,
  });
  const named = order.filter((entry) => entry !== "*").join("|");
  return [
    ...order
      .slice(0, -1)
      .map((entry, nth) =>
        rule(
          { path: patternOf(folder, entry) },
          { path: order.slice(nth + 1).map((later) => patternOf(folder, later)) },
        ),
      ),
    order.includes("EACH")
      ? rule({ path: `^${folder}([^/]+)/` }, { path: `^${folder}[^/]+/`, pathNot: `^${folder}$1/` })
      : // A new folder must be given its place before anything can import it.
        rule({}, { path: `^${folder}(?!(${named}|node_modules)/)[^/]+/`, dependencyTypes: ["local"] }),
  ];
}

export default {
  forbidden: [
    ...Object.entries(ORDERS).flatMap(rulesFor),
    { name: "no-circular", severity: "error", from: {}, to: { circular: true } },
    { name: "no-unresolved", severity: "error", from: {}, to: { couldNotResolve: true, path: "^[.]" } },
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: "node_modules" } },
};
