import * as pulumi from "@pulumi/pulumi";
import { VenafiAccessToken, type VenafiConnection } from "pulumi-venafi-token";

interface TeamArgs {
  readonly clientId: string;
  readonly scope: string;
}

class Team extends pulumi.ComponentResource {
  readonly connection: pulumi.Output<VenafiConnection>;

  constructor(name: string, args: TeamArgs, opts?: pulumi.ComponentResourceOptions) {
    super("acme:venafi:Team", name, args, opts);
    // The server and the user come from stack config, and the password comes from VCERT_PASSWORD.
    const token = new VenafiAccessToken(name, { ...args, overlap: "7d" }, { parent: this });
    this.connection = token.connection;
    this.registerOutputs();
  }
}

export const teams = {
  web: new Team("web", { clientId: "pulumi-web", scope: "certificate:manage" }).connection,
  payments: new Team("payments", { clientId: "pulumi-payments", scope: "certificate:manage,revoke" }).connection,
};
