// Refuses runtimes that imitate Node but may ignore our TLS settings. Bun 1.2, for example, trusts the system's CAs
// despite a trust bundle. Every entry point that can send a credential loads this first, so it is in ES5.
/* eslint-disable no-var, @typescript-eslint/no-require-imports */
var versions = process.versions;
var agent = (global as { navigator?: { userAgent?: string } }).navigator;
var name = versions.bun ? "Bun/" + versions.bun : versions.deno ? "Deno/" + versions.deno : agent && agent.userAgent;
// Matches a user agent such as `Deno/2.1`, but not Node's own `Node.js/22` or that of a browser polyfill.
var otherRuntime = /^(\w+)\/((\d+)\.?(\d*)\S*)$/.exec(name || "");

if (otherRuntime && !(otherRuntime[1] === "Bun" && Number(otherRuntime[3]) * 1000 + Number(otherRuntime[4]) >= 1005)) {
  var error = new Error(
    "pulumi-venafi-token gives no credential to " +
      otherRuntime[0].replace("/", " ") +
      " (" +
      process.execPath +
      "), which is not known to honour its TLS settings. Put Node itself first on the PATH.",
  );
  error.stack = error.message;
  throw error;
}
require("./node-version");

export {};
