const pulumi = require("@pulumi/pulumi");
const { VenafiAccessToken } = require("pulumi-venafi-token");

const args = JSON.parse(process.env.TOKEN_ARGS ?? "{}");

if (process.env.UNKNOWN_INPUT) {
  const provider = { create: async (inputs) => ({ id: "source", outs: { value: inputs.given } }) };
  const given = pulumi.secret(args[process.env.UNKNOWN_INPUT]);
  const options = { additionalSecretOutputs: ["value"] };
  args[process.env.UNKNOWN_INPUT] = new pulumi.dynamic.Resource(
    provider,
    "source",
    { given, value: undefined },
    options,
  ).value;
}

const count = Number(process.env.TOKEN_COUNT ?? 1);
const [first] = Array.from({ length: count }, (_, index) => new VenafiAccessToken(`ci${index || ""}`, args));
exports.venafi = first.connection;
exports.whole = first;
