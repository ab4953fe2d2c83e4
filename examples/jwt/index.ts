import { VenafiAccessToken } from "pulumi-venafi-token";

// Each CI job brings a new JWT. It is sent only when a login is needed, and a run without one works until then.
const token = new VenafiAccessToken("ci", { jwt: process.env.VENAFI_JWT });

export const venafi = token.connection;
