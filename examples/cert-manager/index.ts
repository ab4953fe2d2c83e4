import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { VenafiAccessToken } from "pulumi-venafi-token";

const config = new pulumi.Config();
const namespace = config.require("namespace");
const zone = config.require("zone");

// The server, the client and the user come from stack config (venafi-token:url, ...) or VCERT_* variables.
// cert-manager holds on to a token while it waits for a certificate, so the old one has to outlive a renewal.
const token = new VenafiAccessToken("cert-manager", { scope: "certificate:manage", overlap: "7d" });

// Pulumi replaces a Secret to change its data. Left to name it, Pulumi makes the new one before it deletes the old.
const secret = new k8s.core.v1.Secret("venafi-token", {
  metadata: { namespace },
  stringData: { "access-token": token.accessToken },
});

const tpp = pulumi.all([token.connection, secret.metadata.name]).apply(([{ url, trustBundle }, name]) => ({
  url: `${url}/vedsdk`,
  credentialsRef: { name },
  ...(trustBundle && { caBundle: Buffer.from(trustBundle).toString("base64") }),
}));

const issuer = new k8s.apiextensions.CustomResource(
  "venafi",
  {
    apiVersion: "cert-manager.io/v1",
    kind: "Issuer",
    // Without the annotation, `up` succeeds with an Issuer that cannot reach the server.
    metadata: { name: "venafi", namespace, annotations: { "pulumi.com/waitFor": "condition=Ready" } },
    spec: { venafi: { zone, tpp } },
  },
  { customTimeouts: { create: "2m", update: "2m" } },
);

export const issuerName = issuer.metadata.name;
export const refreshAt = token.refreshAt;
