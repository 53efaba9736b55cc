// Installs the package as users do, which needs the npm registry and git.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read } from "../support/doc-pages.js";
import { ROOT, tempFolder } from "../support/helpers.js";
import { copyRepository, packInto, run } from "../support/packing.js";

const SOURCES = {
  "npm pack": packInto,
  "a git URL": (folder) => `git+file://${copyRepository(folder)}`,
};

const ENTRIES = Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).exports).filter(
  (entry) => !entry.endsWith(".json"),
);
const PROGRAM = `${ENTRIES.map((entry, index) => `export * as entry${index} from "dicechess-env${entry.slice(1)}";`).join("\n")}
import { ChessEnv, VectorEnv } from "dicechess-env";
const env = new ChessEnv({ variant: "standard" });
env.reset();
const cell: number = env.last().observation.observation.get(0, 4, 12);
const planes: Float32Array = new VectorEnv({ numEnvs: 1, dtype: "float32" }).observations;
// @ts-expect-error: the types must know the variants
void (() => new ChessEnv({ variant: "960" }));
console.log(cell, planes.length);
`;

/** Each command as it is written, but with less work, and with a copy of the page in place of its server. */
function followTutorial(project) {
  const page = read("docs/tutorial.md");
  for (const [, name, code] of page.matchAll(/ as `(\w+\.ts)`:\n\n```ts\n([^]*?)```/g))
    writeFileSync(join(project, name), code);
  const printed = [...page.matchAll(/```sh\n([^]*?)\n```/g)]
    .flatMap(([, commands]) => commands.split("\n"))
    .map((command) => command.replace(/--steps \d+/, "--steps 2000").replace(/--games \d+/, "--games 4"))
    .map((command) => command.replace(/ web .*/, "$& --out copy").replace(/--seeds \d+/, "--seeds 2 --rating-games 20"))
    .map((command) => run(project, "sh", "-c", command));
  expect(printed.at(-1)).toMatch(/convolutions[^]*dense/);
  expect(run(project, "npx", "tsx", "node_modules/dicechess-env/examples/plain-loop.ts")).toContain("player_0");
}

test.each(Object.entries(SOURCES))(
  "from %s, the imports, their types and the command work",
  (_, source) => {
    const project = tempFolder();
    writeFileSync(join(project, "package.json"), '{ "type": "module" }');
    run(project, "npm", "install", "--prefer-offline", source(tempFolder()));
    writeFileSync(join(project, "main.ts"), PROGRAM);
    const compile = (...args) =>
      run(
        project,
        join(ROOT, "node_modules/.bin/tsc"),
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        ...args,
      );
    // TensorFlow.js's own declarations fail a strict check, so only the entries without it can be held to one.
    const plainEntries = ENTRIES.filter((entry) => entry !== "./learn");
    writeFileSync(
      join(project, "plain.ts"),
      plainEntries.map((entry) => `import "dicechess-env${entry.slice(1)}";`).join(""),
    );
    compile("plain.ts");
    compile("--skipLibCheck", "main.ts");
    expect(run(project, "node", "main.js")).toBe("1 1280\n");
    const command = (...args) => JSON.parse(run(project, "npx", "--no", "dicechess-env", ...args, "--json"));
    expect(command("rollout", "--games", "4", "--workers", "2").games).toBe(4);
    expect(command("train", "--out", "run", "--steps", "1").step).toBeGreaterThan(0);
    expect(command("match", "net", "net:run", "--games", "2", "--record", "two.jsonl").forfeits).toEqual([]);
    expect(command("replay", "two.jsonl", "--html", "games.html").games).toBe(2);
    expect(command("web", "run", "--out", "site").files).toContain("run/newest/weights.bin");
    const examples = "node_modules/dicechess-env/examples";
    expect(run(project, join(ROOT, "node_modules/.bin/tsc"), "-p", examples, "--showConfig")).toContain(
      "plain-loop.ts",
    );
    if (source === packInto) followTutorial(project);
  },
  900_000,
);
