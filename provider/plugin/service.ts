// Serves Pulumi's provider protocol over gRPC. Methods that are not listed here are answered as unimplemented.
import { once, EventEmitter } from "node:events";
import { promisify } from "node:util";
import { Server, ServerCredentials, status, type handleUnaryCall } from "@grpc/grpc-js";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import * as messages from "@pulumi/pulumi/proto/provider_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { packageSchema } from "./schema";
import type { PluginProvider } from "./provider";

/** As large as the engine's own limit. */
const MAX_MESSAGE_BYTES = 400 * 1024 * 1024;

export interface Service {
  readonly port: number;
  /** Waits for the requests in flight. gRPC's own shutdown would not wait for one whose caller has gone. */
  stop(): Promise<void>;
}

/** @param getProvider loads the provider on first use, so that a process which is asked only for the schema starts faster */
export async function serve(version: string, getProvider: () => Promise<PluginProvider>): Promise<Service> {
  const idle = new EventEmitter();
  let inFlight = 0;

  function handle<Request, Response>(
    answer: (request: Request) => Response | Promise<Response>,
  ): handleUnaryCall<Request, Response> {
    return ({ request }, reply) => {
      inFlight++;
      void Promise.resolve(request)
        .then(answer)
        .then(
          (response) => reply(null, response),
          (error: unknown) => reply({ code: status.UNKNOWN, details: (error as Error).message }),
        )
        .finally(() => --inFlight === 0 && idle.emit("idle"));
    };
  }

  const server = new Server({ "grpc.max_receive_message_length": MAX_MESSAGE_BYTES, "grpc.enable_channelz": 0 });
  server.addService(ResourceProviderService, {
    handshake: handle(() => new messages.ProviderHandshakeResponse().setAcceptSecrets(true)),
    getPluginInfo: handle(() => new PluginInfo().setVersion(version)),
    getSchema: handle(() => new messages.GetSchemaResponse().setSchema(JSON.stringify(packageSchema(version)))),
    checkConfig: handle(async (request: messages.CheckRequest) => (await getProvider()).checkConfig(request)),
    diffConfig: handle(async (request: messages.DiffRequest) => (await getProvider()).diffConfig(request)),
    configure: handle(async (request: messages.ConfigureRequest) => {
      (await getProvider()).configure(request);
      return new messages.ConfigureResponse().setAcceptsecrets(true).setSupportspreview(true);
    }),
    check: handle(async (request: messages.CheckRequest) => (await getProvider()).check(request)),
    diff: handle(async (request: messages.DiffRequest) => (await getProvider()).diff(request)),
    create: handle(async (request: messages.CreateRequest) => (await getProvider()).create(request)),
    read: handle(async (request: messages.ReadRequest) => (await getProvider()).read(request)),
    update: handle(async (request: messages.UpdateRequest) => (await getProvider()).update(request)),
    delete: handle(async (request: messages.DeleteRequest) => (await getProvider()).delete(request)),
    // Nothing is aborted: a refresh in flight may have killed the old token, and its reply holds the only new one.
    cancel: handle(() => new Empty()),
  });

  return {
    port: await promisify(server.bindAsync.bind(server))("127.0.0.1:0", ServerCredentials.createInsecure()),
    async stop(): Promise<void> {
      if (inFlight > 0) await once(idle, "idle");
      await promisify(server.tryShutdown.bind(server))();
    },
  };
}
