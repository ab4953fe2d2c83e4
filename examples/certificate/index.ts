import * as pulumi from "@pulumi/pulumi";
import { VenafiAccessToken } from "pulumi-venafi-token";

// pulumi config set certificate < client.pem
// pulumi config set --secret key < client.key
const config = new pulumi.Config();

const token = new VenafiAccessToken("ci", {
  clientCertificate: config.require("certificate"),
  clientKey: config.requireSecret("key"),
});

export const venafi = token.connection;
