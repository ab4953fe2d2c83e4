import * as pulumi from "@pulumi/pulumi";
import { VenafiAccessToken } from "pulumi-venafi-token";
import { TokenUser } from "../token-user";

// Renewals are updates, so a protected token still renews when its grant ends.
const protect = new pulumi.Config().getBoolean("protect");
const token = new VenafiAccessToken("ci", {}, { protect });

// Pulumi hands it each new token, and deletes it before the token is revoked.
const user = new TokenUser("user", token.connection);

export const identity = user.identity;
export const refreshAt = token.refreshAt;
