import assert from "node:assert/strict";
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { EngineService } from "@pulumi/pulumi/proto/engine_grpc_pb";
import { LogSeverity } from "@pulumi/pulumi/proto/engine_pb";
import { ResourceProviderClient } from "@pulumi/pulumi/proto/provider_grpc_pb";
import * as messages from "@pulumi/pulumi/proto/provider_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { engineLogger } from "../../provider/plugin/engine";
import { serve } from "../../provider/plugin/service";
import { PluginProvider } from "../../provider/plugin/provider";
import { afterTest } from "./cleanup";
import { dynamicHost, Driver } from "./driver";

export const URN = "urn:pulumi:test::project::venafi-token:index:VenafiAccessToken::ci";

/**
 * The plugin's gRPC surface on loopback, with an engine to log to. `host` is what a `Driver` takes.
 * @param grpcEvery lets only one command in this many go over gRPC. The others hand the same messages straight to the
 * provider, which takes half the time.
 */
export async function startPlugin({ grpcEvery = 1 } = {}) {
  let print, tokens;
  let [commands, isDirect] = [0, false];
  let urn = URN;
  const engine = new grpc.Server();
  engine.addService(EngineService, {
    log({ request }, reply) {
      assert.equal(request.getUrn(), urn);
      print(`${request.getSeverity() === LogSeverity.WARNING ? "warning: " : ""}${request.getMessage()}`);
      reply(null, new Empty());
    },
  } as any);
  const port = await promisify(engine.bindAsync.bind(engine))("127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  const log = engineLogger(`127.0.0.1:${port}`);
  const service = await serve("1.2.3", async () => tokens);
  const client = new ResourceProviderClient(`127.0.0.1:${service.port}`, grpc.credentials.createInsecure());
  afterTest(async () => {
    client.close();
    engine.forceShutdown();
    await service.stop();
  });

  /** Sends a request whose fields are given by the names of their setters. */
  async function call(method, type, fields): Promise<any> {
    const request = new type().setUrn(urn);
    for (const [name, value] of Object.entries<any>(fields)) {
      const isBag = typeof value === "object" && !Array.isArray(value);
      request[`set${name}`](isBag ? Struct.fromJavaScript(value) : value);
    }
    const response = isDirect ? tokens[method](request) : promisify(client[method].bind(client))(request);
    return response.catch(({ message, details = message }) => {
      throw Object.assign(new Error(details), { code: /\[([\w-]+)\]$/.exec(details)?.[1] });
    });
  }

  const outputsIn = (response) => response.getProperties().toJavaScript();

  /** Each command has a provider of its own, as it has a process of its own under the engine. */
  function host(printLine) {
    isDirect = commands++ % grpcEvery > 0;
    const logDirectly = async (_, severity, text) => print(`${severity === "warning" ? "warning: " : ""}${text}`);
    [print, tokens] = [printLine, new PluginProvider(isDirect ? logDirectly : log)];
    return {
      about: (name) => (urn = URN.replace(/ci$/, name)),
      async check(Olds, news) {
        const News = Object.fromEntries(Object.entries(news).filter(([name]) => !name.startsWith("__")));
        const response = await call("check", messages.CheckRequest, { Olds, News });
        return { inputs: response.getInputs().toJavaScript(), failures: response.toObject().failuresList };
      },
      async diff(Id, Olds, News) {
        const response = await call("diff", messages.DiffRequest, { Id, Olds, News });
        const changes = response.getChanges() === messages.DiffResponse.DiffChanges.DIFF_SOME;
        return { changes, replaces: response.getReplacesList(), names: response.getDiffsList() };
      },
      async create(Properties, Preview = false) {
        const response = await call("create", messages.CreateRequest, { Properties, Preview });
        return { id: response.getId(), outs: outputsIn(response) };
      },
      read: async (Id, Properties) => ({
        props: outputsIn(await call("read", messages.ReadRequest, { Id, Properties })),
      }),
      update: async (Id, Olds, News, Preview = false) => ({
        outs: outputsIn(await call("update", messages.UpdateRequest, { Id, Olds, News, Preview })),
      }),
      delete: (Id, Properties) => call("delete", messages.DeleteRequest, { Id, Properties }),
    };
  }
  return { host, call };
}

export const hostFor = async (name) => (name === "dynamic provider" ? dynamicHost : (await startPlugin()).host);

/** The driver of `world`, or one with the same arguments that goes through the plugin. */
export async function driverUnder(host, { stack }) {
  return host === "dynamic provider" ? stack : new Driver(stack.args, (await startPlugin()).host);
}
