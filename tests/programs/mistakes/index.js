const { URL } = require("node:url");
const pulumi = require("@pulumi/pulumi");
const { VenafiAccessToken } = require("pulumi-venafi-token");

class Version {
  #number = 1;
  toString() {
    return String(this.#number);
  }
}

function keepers() {
  const source = new pulumi.CustomResource("standin:index:Certificate", "source", { name: "a", tags: {} });
  const now = new Date();
  const emptied = {
    date: now,
    set: new Set([now]),
    map: new Map([["at", now]]),
    pattern: /a/,
    address: new URL("https://localhost"),
    version: new Version(),
    callback: () => now,
    big: 1n,
    deep: { list: ["a", now] },
    promised: Promise.resolve({ at: now }),
    applied: source.id.apply(() => now),
    wrapped: pulumi.output(now),
    hidden: pulumi.secret("secret-key").apply((key) => ({ [key]: now })),
  };
  const whole = { text: "a", blank: {}, none: [], nothing: null, source, tags: source.tags, id: source.id };
  return { ...emptied, ...whole, file: new pulumi.asset.StringAsset("a") };
}

function brokenTransformation() {
  throw new Error("It has no tags.");
}

const MISTAKES = {
  keepers: () => new VenafiAccessToken("ci", { keepers: keepers() }),
  secretDate: () => new VenafiAccessToken("ci", { keepers: pulumi.secret({ rotated: new Date() }) }),
  output: () => new VenafiAccessToken("ci", pulumi.output({ scope: "ssh" })),
  import: () => new VenafiAccessToken("ci", {}, { import: "ci-1234" }),
  id: () => new VenafiAccessToken("ci", {}, { id: "ci-1234" }),
  transformation() {
    pulumi.runtime.registerStackTransformation(brokenTransformation);
    try {
      new VenafiAccessToken("ci");
    } catch (error) {
      // On Node 20, Pulumi can take a minute to show an uncaught error that has a stack.
      pulumi.log.error(error.stack);
    }
  },
};
MISTAKES[process.env.MISTAKE]();
