import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

const HOSTS = ["dynamic", "plugin"];
const LAYERS = [...HOSTS, "lifecycle", "inputs", "vedauth"];
const OUTSIDE = "\\./(sdk|sandbox|cli|tools)(/|$)";

const forbidImports = (files, regex, message) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
});

export default defineConfig(
  { ignores: ["dist", "tests/fixtures"] },
  js.configs.recommended,
  {
    files: ["{sdk,provider,cli,sandbox,tools,examples}/**/*.ts"],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ["tests/**/*.ts"],
    extends: [ts.configs.recommended],
    rules: {
      "@typescript-eslint/no-explicit-any": "off",
      "@typescript-eslint/no-require-imports": ["error", { allowAsImport: true }],
    },
  },
  {
    files: ["**/*.js"],
    languageOptions: { sourceType: "commonjs", globals: { process: false, console: false, __dirname: false } },
  },
  forbidImports(
    ["sdk/**"],
    "provider(?!/(node-version|dynamic/properties|inputs/(secrets|sources|suggest|table)|lifecycle/output-table)$)|sandbox|/cli",
    "The SDK takes only tables and pure functions, so that a program loads little.",
  ),
  forbidImports(["provider/*.ts"], `${OUTSIDE}|/plugin`, "The class must not load the plugin."),
  ...LAYERS.map((layer, index) =>
    forbidImports(
      [`provider/${layer}/**`],
      [
        OUTSIDE,
        "^\\.\\.(/index)?$",
        ...[...HOSTS, ...LAYERS.slice(0, index)].filter((it) => it !== layer).map((it) => `\\./${it}(/|$)`),
        ...(HOSTS.includes(layer) ? [] : ["^@pulumi", "^@grpc"]),
      ].join("|"),
      `Imports run down this list, and only a host knows Pulumi: ${LAYERS.join(", ")}.`,
    ),
  ),
  forbidImports(["sandbox/**"], "^\\.\\./", "The sandbox shares no code with the client that it checks."),
  forbidImports(["cli/**"], "^@pulumi|/(sdk|tools|dynamic)(/|$)", "The command ships, and runs without Pulumi's SDK."),
);
