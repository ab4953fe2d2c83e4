import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

const HOSTS = ["dynamic", "plugin"];
/** For each folder of provider/, the others that it may import. */
const BELOW = {
  dynamic: ["lifecycle", "inputs", "redaction", "process"],
  plugin: ["lifecycle", "inputs", "redaction", "process"],
  lifecycle: ["inputs", "vedauth", "redaction", "values", "process"],
  inputs: ["pki", "values", "process"],
  vedauth: ["https", "redaction", "values", "process"],
  https: ["redaction"],
  redaction: [],
  values: [],
  process: [],
  pki: [],
};
const OUTSIDE = "\\./(sdk|sandbox|cli|tools)(/|$)";
const PAST_AN_ENTRY = "/(https|redaction)/";

const forbidImports = (files, regex, message) => ({
  files,
  rules: {
    "no-restricted-imports": ["error", { patterns: [{ regex, message }] }],
    // That rule does not see `import()`. A selector's pattern cannot hold a slash.
    "no-restricted-syntax": [
      "error",
      {
        selector: `:matches(ImportExpression, TSImportType) Literal[value=/${regex.replaceAll("/", "\\x2F")}/]`,
        message,
      },
      { selector: "ImportExpression[source.type!='Literal']", message: "Name the module in a plain string." },
    ],
  },
});

export default defineConfig(
  // That example has dependencies of its own, so tests/installs/cert-manager.test.ts lints an installed copy.
  { ignores: ["dist", "tests/fixtures", "examples/cert-manager"] },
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
    "provider(?!/(process/node-version|dynamic/properties|inputs/(sources|suggest|table)|lifecycle/output-table)$)|sandbox|/cli",
    "The SDK takes only tables and pure functions, so that a program loads little.",
  ),
  forbidImports(["provider/*.ts"], `${OUTSIDE}|/plugin`, "The class must not load the plugin."),
  ...Object.entries(BELOW).map(([folder, below]) =>
    forbidImports(
      [`provider/${folder}/**`],
      [
        OUTSIDE,
        PAST_AN_ENTRY,
        "^\\.\\.(/\\.\\.)?(/index)?$",
        ...Object.keys(BELOW)
          .filter((it) => it !== folder && !below.includes(it))
          .map((it) => `\\./${it}(/|$)`),
        ...(HOSTS.includes(folder) ? [] : ["^@pulumi", "^@grpc"]),
      ].join("|"),
      `Of provider/'s folders, ${folder} imports ${below.join(", ") || "none"}. Only a host knows Pulumi, and https and redaction have one entry each.`,
    ),
  ),
  forbidImports(["sandbox/**"], "^\\.\\./", "The sandbox shares no code with the client that it checks."),
  forbidImports(
    ["cli/**"],
    `^@pulumi|/(sdk|tools|dynamic)(/|$)|${PAST_AN_ENTRY}`,
    "The command ships, runs without Pulumi's SDK, and uses https and redaction through their entries.",
  ),
);
