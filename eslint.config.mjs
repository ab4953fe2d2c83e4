import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

const forbidImports = (files, regex, message) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message, allowTypeImports: true }] }] },
});

export default defineConfig(
  { ignores: ["dist", "tests/fixtures"] },
  js.configs.recommended,
  {
    files: ["{sdk,provider,sandbox,tools,examples}/**/*.ts"],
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
  forbidImports(["sdk/**"], "provider/(?!inputs/(names|pem|sources)$)|sandbox", "The SDK takes only types and pure helpers."),
  forbidImports(["provider/**"], "/sdk|sandbox|^@pulumi", "The provider loads neither the SDK nor Pulumi's runtime."),
  forbidImports(["provider/vedauth/**"], "^\\.\\./|^@pulumi", "The HTTP client knows nothing of Pulumi."),
  forbidImports(["sandbox/**"], "^\\.\\./", "The sandbox shares no code with the client that it checks."),
);
