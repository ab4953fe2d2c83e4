import { VenafiAccessToken } from "pulumi-venafi-token";

// Each CI job brings a new JWT in VCERT_EXTERNAL_JWT. It is sent only when a login is needed, and is never saved.
// With `verifyOnUp`, the scheduled job also heals a token that was revoked from outside.
const token = new VenafiAccessToken("ci", { verifyOnUp: true });

export const venafi = token.connection;
