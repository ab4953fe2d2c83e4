// The ways in which a Node program can hold a token beyond the package's reach.
const pulumi = require("@pulumi/pulumi");

const { WAY, OWNER, VERSION } = process.env;

if (WAY === "consumer") exports.venafi = new pulumi.StackReference(OWNER).getOutput("venafi");

// This is all that a generated SDK does.
if (WAY === "plugin") new pulumi.CustomResource("venafi-token:index:VenafiAccessToken", "ci", {}, { version: VERSION });

if (WAY === "function") {
  const { getConnection } = require("pulumi-venafi-token");
  const { accessToken } = getConnection(new pulumi.StackReference(OWNER), "venafi");
  pulumi.runtime.invoke("standin:index:lookUp", { accessToken }).catch(() => undefined);
}
