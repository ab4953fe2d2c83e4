import * as pulumi from "@pulumi/pulumi";
import { VenafiAccessToken } from "pulumi-venafi-token";
import { TokenUser } from "../token-user";

const config = new pulumi.Config();
// A dependent that leaves the program is deleted with the token in its state, which has to outlive a renewal.
const overlap = config.get("overlap") ?? "7d";
// Renewals are updates, so a protected token still renews when its grant ends.
const token = new VenafiAccessToken("ci", { overlap }, { protect: config.getBoolean("protect") });

// Pulumi hands it each new token, and deletes it before the token is revoked.
const user = new TokenUser("user", token.connection);

export const identity = user.identity;
export const refreshAt = token.refreshAt;
