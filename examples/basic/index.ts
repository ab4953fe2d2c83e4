import { VenafiAccessToken } from "pulumi-venafi-token";

// The server, the client, the scope and the login come from stack config (venafi-token:url, ...) or VCERT_* variables.
const token = new VenafiAccessToken("ci");

export const venafi = token.connection;
export const expiresAt = token.expiresAt;
export const refreshAt = token.refreshAt;
