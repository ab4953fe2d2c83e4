import { VenafiAccessToken } from "pulumi-venafi-token";

// The server's JWT mapping must match the subject of this one job, or anybody's workflow can log in as your user.
// docs/logging-in.md has the mapping to ask for, and docs/scheduling.md has the workflow that runs this program.
// Each CI job brings a new JWT in VCERT_EXTERNAL_JWT. It is sent only when a login is needed, and is never saved.
// With `verifyOnUp`, the scheduled job also heals a token that was revoked from outside.
const token = new VenafiAccessToken("ci", { verifyOnUp: true });

export const venafi = token.connection;
