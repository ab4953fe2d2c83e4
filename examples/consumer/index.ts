import * as pulumi from "@pulumi/pulumi";
import { getConnection } from "pulumi-venafi-token";
import { TokenUser } from "../token-user";

// pulumi config set owner <organization>/venafi-owner/<stack>
const owner = new pulumi.StackReference(new pulumi.Config().require("owner"));
const connection = getConnection(owner, "venafi");

export const identity = new TokenUser("user", connection).identity;
export const accessToken = connection.accessToken;
