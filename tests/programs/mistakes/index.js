const pulumi = require("@pulumi/pulumi");
const { VenafiAccessToken } = require("pulumi-venafi-token");

/** A token with keepers that come from another resource, and one more that is made from that resource's id. */
function tokenKeptBy(fromId) {
  const source = new pulumi.CustomResource("standin:index:Certificate", "source", { name: "a", tags: {} });
  const file = new pulumi.asset.StringAsset("a");
  const keepers = { blank: {}, source, tags: source.tags, file, applied: source.id.apply(fromId) };
  return new VenafiAccessToken("ci", { keepers });
}

function brokenTransformation() {
  throw new Error("It has no tags.");
}

const MISTAKES = {
  date: () => new VenafiAccessToken("ci", { keepers: { deep: [new Date()] } }),
  lateSet: () => tokenKeptBy((id) => new Set([id])),
  corrected: () => tokenKeptBy((id) => [id]),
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
