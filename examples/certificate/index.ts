import * as pulumi from "@pulumi/pulumi";
import { VenafiAccessToken } from "pulumi-venafi-token";

// pulumi config set certificateFile client.pem
// pulumi config set keyFile client.key
const config = new pulumi.Config();

// Config holds only the paths, since Pulumi copies all of it into the state.
const token = new VenafiAccessToken("ci", {
  clientCertificate: config.require("certificateFile"),
  clientKey: config.require("keyFile"),
});

export const venafi = token.connection;
