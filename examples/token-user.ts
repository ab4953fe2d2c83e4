import * as pulumi from "@pulumi/pulumi";
import type { VenafiConnection } from "pulumi-venafi-token";

interface Inputs {
  readonly connection: VenafiConnection;
}

/** Asks the server whose token this is. It fails if the token does not work. */
async function identify({ url, accessToken, trustBundle }: VenafiConnection): Promise<string> {
  const { get } = await import("node:https");
  const { json } = await import("node:stream/consumers");
  const options = { ca: trustBundle, headers: { Authorization: `Bearer ${accessToken}` } };
  const response = await new Promise<import("node:http").IncomingMessage>((resolve, reject) => {
    get(`${url}/vedauth/authorize/verify`, options, resolve).on("error", reject);
  });
  if (response.statusCode !== 200) {
    throw Object.assign(new Error(`The server refused the token with ${String(response.statusCode)}.`), { stack: "" });
  }
  return ((await json(response)) as { identity: string }).identity;
}

async function outputsFor({ connection }: Inputs): Promise<Inputs & { identity: string }> {
  return { connection, identity: await identify(connection) };
}

const provider: pulumi.dynamic.ResourceProvider<Inputs, Inputs> = {
  create: async (inputs) => ({ id: "token-user", outs: await outputsFor(inputs) }),
  update: async (_id, _olds, news) => ({ outs: await outputsFor(news) }),
  read: async (id, props) => ({ id, props: props && (await outputsFor(props)) }),
  delete: async (_id, props) => {
    await identify(props.connection);
  },
};

/** Stands for a certificate, or any other resource that calls the server with a token at every step of its life. */
export class TokenUser extends pulumi.dynamic.Resource {
  declare readonly identity: pulumi.Output<string>;

  constructor(name: string, connection: pulumi.Input<VenafiConnection>) {
    super(provider, name, { connection, identity: undefined }, { additionalSecretOutputs: ["connection"] });
  }
}
