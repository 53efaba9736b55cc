import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import regexp from "eslint-plugin-regexp";
import globals from "globals";
import ts from "typescript-eslint";
import { LAYERS } from "./build/folder-order.js";
import { publicMembersOnly } from "./build/public-members-only.js";

const NODE = { regex: "^node:|/platform/|/threads/", message: "This code must also run in a browser." };
const TENSORFLOW = {
  regex: "^@tensorflow/|/learn/(?!run/config|algorithms/(index|options)|tfjs/backend-names)",
  allowTypeImports: true,
  message: "Load the learn entry lazily.",
};
const INSIDE_ENV = {
  regex: "/env/(?!index|options|text/index)|/core/(game-state|setup)",
  message: "Take environments and games from env/index.js, as users do.",
};
const CHESS = { regex: "/core/(?!errors|schema|versioned-json)", message: "platform/ knows nothing about chess." };

/** What the files under `folder` may not import. The order of the folders is dependency-cruiser's to check. */
function restrict(folder, ...patterns) {
  return {
    files: [`${folder}/**/*.{ts,tsx}`],
    rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
  };
}

export default defineConfig(
  { ignores: ["dist", "runs", ".native", ".venv", "python", "learn/engine/kernels.generated.ts"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      "no-restricted-properties": ["error", { object: "Math", property: "random", message: "Use a seeded stream." }],
    },
  },
  { files: ["test/**/*.ts"], extends: [ts.configs.recommended] },
  {
    files: [...LAYERS, "examples"].map((folder) => `${folder}/**/*.{ts,tsx}`),
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: {
      regexp,
      project: { rules: { "public-members-only": publicMembersOnly } },
    },
    rules: {
      // Most of our regular expressions meet users' text, so none may take more than linear time on any.
      "regexp/no-super-linear-backtracking": ["error", { report: "potential" }],
      "regexp/no-super-linear-move": ["error", { ignorePartial: false }],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      // An import that is kept for a type alone could bring TensorFlow.js into an entry that does not need it.
      "@typescript-eslint/consistent-type-imports": [
        "error",
        { fixStyle: "inline-type-imports", disallowTypeAnnotations: false },
      ],
      "@typescript-eslint/no-import-type-side-effects": "error",
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      // It takes a field to be unchanged across calls, which game states are not.
      "@typescript-eslint/no-unnecessary-condition": "off",
    },
  },
  // In AssemblyScript an assertion converts between kinds of number, all of which TypeScript takes for one.
  { files: ["learn/**/kernels/*.ts"], rules: { "@typescript-eslint/no-unnecessary-type-assertion": "off" } },
  ...["core", "encoders", "env"].map((folder) => restrict(folder, NODE, TENSORFLOW)),
  ...["env/vector/threads", "formats", "agents", "cli"].map((folder) => restrict(folder, TENSORFLOW)),
  restrict("platform", CHESS, TENSORFLOW),
  restrict("learn", INSIDE_ENV),
  restrict("arena", INSIDE_ENV, TENSORFLOW),
  // The build refuses whatever needs Node here.
  restrict("web", INSIDE_ENV, TENSORFLOW),
  { ...restrict("web", INSIDE_ENV), files: ["web/thinking/worker.ts"] },
  {
    files: ["learn", "arena", "web"].map((folder) => `${folder}/**/*.{ts,tsx}`),
    rules: { "project/public-members-only": "error" },
  },
);
