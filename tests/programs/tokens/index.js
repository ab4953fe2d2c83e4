const { readFileSync } = require("node:fs");
const pulumi = require("@pulumi/pulumi");
const { VenafiAccessToken } = require("pulumi-venafi-token");

const args = JSON.parse(process.env.TOKEN_ARGS ?? "{}");
const options = JSON.parse(process.env.TOKEN_OPTIONS ?? "{}");

for (const [key, value] of Object.entries(JSON.parse(process.env.SET_CONFIG ?? "{}"))) {
  pulumi.runtime.setConfig(key, value);
}

if (process.env.BUNDLE_FILE) args.trustBundle = readFileSync(process.env.BUNDLE_FILE);

if (process.env.UNKNOWN_INPUT) {
  const provider = { create: async (inputs) => ({ id: "source", outs: { value: inputs.given } }) };
  const given = pulumi.secret(args[process.env.UNKNOWN_INPUT]);
  args[process.env.UNKNOWN_INPUT] = new pulumi.dynamic.Resource(
    provider,
    "source",
    { given, value: undefined },
    { additionalSecretOutputs: ["value"] },
  ).value;
}

if (process.env.NAMESAKES) {
  exports.identities = JSON.parse(process.env.NAMESAKES).map((own, index) => {
    const parent = new pulumi.ComponentResource(`test:index:Team${index}`, "team");
    return new VenafiAccessToken("ci", own, { parent }).identity;
  });
} else {
  const count = Number(process.env.TOKEN_COUNT ?? 1);
  const [first] = Array.from({ length: count }, (_, index) => new VenafiAccessToken(`ci${index || ""}`, args, options));
  exports.venafi = process.env.EXPORT_WHOLE ? first : first.connection;
  // No resource that is exported whole fits a saved plan.
  if (!process.env.PULUMI_EXPERIMENTAL) exports.whole = first;
}
