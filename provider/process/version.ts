// eslint-disable-next-line @typescript-eslint/no-require-imports -- an import would copy package.json into dist/
const manifest = require("pulumi-venafi-token/package.json") as { readonly version: string };

/** This package's version. The manifest is found by the package's own name, so the same line works in the bundle. */
export const PACKAGE_VERSION = manifest.version;
