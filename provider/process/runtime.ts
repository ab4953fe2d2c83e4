// Whatever may send a credential loads this first. Other runtimes say that they are Node, and some then ignore our TLS
// settings: Bun 1.2 trusts the machine's CAs in spite of a trust bundle. Like `node-version.ts`, it is written in ES5.
/* eslint-disable no-var, @typescript-eslint/no-require-imports */
var versions = process.versions;
var agent = (global as { navigator?: { userAgent?: string } }).navigator;
var claim = versions.bun ? "Bun/" + versions.bun : versions.deno ? "Deno/" + versions.deno : agent && agent.userAgent;
// Any runtime's user agent has this form, but for Node's own `Node.js/22`. A polyfill of a browser's has not.
var other = /^(\w+)\/((\d+)\.?(\d*)\S*)$/.exec(claim || "");

if (other && !(other[1] === "Bun" && Number(other[3]) * 1000 + Number(other[4]) >= 1005)) {
  var refusal = new Error(
    "pulumi-venafi-token gives no credential to " +
      other[0].replace("/", " ") +
      " (" +
      process.execPath +
      "), which is not known to honour its TLS settings. Put Node itself first on the PATH.",
  );
  refusal.stack = refusal.message;
  throw refusal;
}
require("./node-version");

export {};
