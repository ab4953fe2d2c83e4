import { VenafiAccessToken } from "pulumi-venafi-token";

// The server, the client, the scope and the user come from stack config (venafi-token:url, ...) or VCERT_* variables.
// Give the password in VCERT_PASSWORD, which keeps it out of the state.
const token = new VenafiAccessToken("ci");

export const venafi = token.connection;
export const expiresAt = token.expiresAt;
export const refreshAt = token.refreshAt;
