/** @internal */
import "../provider/node-version";

export type { VenafiAccessTokenArgs } from "./args";
export { getConnection, type VenafiConnection } from "./connection";
export { VenafiAccessToken } from "./token";
