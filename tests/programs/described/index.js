// Reads as much of Pulumi's YAML as the tests of both hosts use. Resources come in the order of their dependencies.
const { readFileSync } = require("node:fs");
const { inspect } = require("node:util");
const pulumi = require("@pulumi/pulumi");
const { getConnection, VenafiAccessToken } = require("pulumi-venafi-token");

const { resources = {}, outputs = {} } = JSON.parse(process.env.PROGRAM);
const made = {};

// What YAML cannot say. Each of these returns options of its own, and so drops those of VenafiAccessToken.
const dropOptions = ({ props, opts }) => ({ props, opts: { ignoreChanges: ["tags"], hooks: opts.hooks } });
const EXTRAS = {
  transform: () => ({ transforms: [dropOptions] }),
  transformation: () => ({ transformations: [dropOptions] }),
  "stack transform": () => pulumi.runtime.registerResourceTransform(dropOptions),
  hooks() {
    const print = new pulumi.ResourceHook("print", (args) => console.log(`A hook got ${shown(args)}`));
    const names = ["Create", "Update", "Delete"].flatMap((step) => [`before${step}`, `after${step}`]);
    return { hooks: Object.fromEntries(names.map((name) => [name, [print]])) };
  },
};
const shown = (args) => inspect(args, { depth: 3, maxStringLength: null, breakLength: Infinity, compact: true });
const extras = Object.assign({}, ...JSON.parse(process.env.EXTRAS ?? "[]").map((name) => EXTRAS[name]()));

const FUNCTIONS = {
  "fn::secret": pulumi.secret,
  "fn::unsecret": pulumi.unsecret,
  "fn::readFile": (path) => readFileSync(path, "utf8"),
  "fn::fileAsset": (path) => new pulumi.asset.FileAsset(path),
  "fn::stringAsset": (text) => new pulumi.asset.StringAsset(text),
  "fn::fileArchive": (path) => new pulumi.asset.FileArchive(path),
  "fn::assetArchive": (assets) => new pulumi.asset.AssetArchive(assets),
};

function valueOf(described) {
  const path = /^\$\{(.*)\}$/.exec(typeof described === "string" ? described : "")?.[1];
  if (path) return path.split(".").reduce((value, name) => value[name], made);
  if (typeof described !== "object" || described === null) return described;
  if (Array.isArray(described)) return described.map(valueOf);
  const entries = Object.entries(described).map(([name, entry]) => [name, valueOf(entry)]);
  return FUNCTIONS[entries[0]?.[0]]?.(entries[0][1]) ?? Object.fromEntries(entries);
}

function make(type, name, args, options) {
  if (type === "venafi-token:VenafiAccessToken") return new VenafiAccessToken(name, args, { ...options, ...extras });
  if (type === "pulumi:providers:standin") return new pulumi.ProviderResource("standin", name, args, options);
  if (type !== "pulumi:pulumi:StackReference") return new pulumi.CustomResource(type, name, args, options);
  return { outputs: { venafi: getConnection(new pulumi.StackReference(name, args), "venafi") } };
}

for (const [name, { type, properties = {}, options = {} }] of Object.entries(resources)) {
  made[name] = make(type, name, valueOf(properties), valueOf(options));
}
Object.assign(exports, valueOf(outputs));
