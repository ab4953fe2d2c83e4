/** @internal */
import "../provider/node-version";
import { keepRepliesOutOfTheLog } from "./logged-replies";

keepRepliesOutOfTheLog();

export type { VenafiAccessTokenArgs } from "./args";
export { getConnection, type VenafiConnection } from "./connection";
export { VenafiAccessToken } from "./token";
