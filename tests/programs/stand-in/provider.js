// A provider plugin that, like @pulumi/venafi, shows its token to the server as soon as it is configured.
// A new token replaces nothing. Its one resource is replaced when `name` changes, and then has a new id.
// Its functions and methods return their arguments.
const { randomUUID } = require("node:crypto");
const { get } = require("node:https");
const grpc = require("@grpc/grpc-js");
const { PluginInfo } = require("@pulumi/pulumi/proto/plugin_pb");
const { ResourceProviderService } = require("@pulumi/pulumi/proto/provider_grpc_pb");
const messages = require("@pulumi/pulumi/proto/provider_pb");
const { Empty } = require("google-protobuf/google/protobuf/empty_pb");

const text = { type: "string" };
const settings = { url: text, accessToken: { ...text, secret: true }, trustBundle: text };
const schema = {
  name: "standin",
  version: "1.0.0",
  provider: { inputProperties: settings },
  resources: { "standin:index:Certificate": { inputProperties: { name: text }, properties: { name: text } } },
};

function showToken({ url, accessToken, trustBundle }) {
  if (!url) return undefined;
  const options = { ca: trustBundle, agent: false, headers: { Authorization: `Bearer ${accessToken}` } };
  return new Promise((resolve, reject) => {
    get(`${url}/vedauth/authorize/verify`, options, (response) => {
      if (response.resume().statusCode === 200) resolve();
      else reject(new Error("The stand-in's token was refused."));
    }).on("error", reject);
  });
}

const { DIFF_NONE, DIFF_SOME } = messages.DiffResponse.DiffChanges;
const handlers = {
  getPluginInfo: () => new PluginInfo().setVersion(schema.version),
  getSchema: () => new messages.GetSchemaResponse().setSchema(JSON.stringify(schema)),
  async configure(request) {
    const args = Object.entries(request.getArgs().toJavaScript());
    await showToken(Object.fromEntries(args.map(([name, given]) => [name, given?.value ?? given])));
    return new messages.ConfigureResponse();
  },
  check: (request) => new messages.CheckResponse().setInputs(request.getNews()),
  diff(request) {
    const same = request.getOlds().toJavaScript().name === request.getNews().toJavaScript().name;
    return new messages.DiffResponse().setChanges(same ? DIFF_NONE : DIFF_SOME).setReplacesList(same ? [] : ["name"]);
  },
  create: (request) => new messages.CreateResponse().setId(randomUUID()).setProperties(request.getProperties()),
  read: (request) => new messages.ReadResponse().setId(request.getId()).setProperties(request.getProperties()),
  invoke: (request) => new messages.InvokeResponse().setReturn(request.getArgs()),
  call: (request) => new messages.CallResponse().setReturn(request.getArgs()),
  delete: () => new Empty(),
  cancel: () => new Empty(),
};

const served = (answer) => (call, reply) =>
  Promise.resolve(answer(call.request)).then((response) => reply(null, response), reply);

const server = new grpc.Server();
server.addService(
  ResourceProviderService,
  Object.fromEntries(Object.entries(handlers).map(([name, answer]) => [name, served(answer)])),
);
server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (_, port) => console.log(String(port)));
process.stdin.on("end", () => process.exit()).resume();
