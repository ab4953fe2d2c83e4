import { VenafiAccessToken } from "pulumi-venafi-token";

// After a renewal, the previous token works for another week, so each consumer has that long to run its own `up`.
const token = new VenafiAccessToken("shared", { overlap: "7d" });

export const venafi = token.connection;
