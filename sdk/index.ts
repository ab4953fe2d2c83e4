/** @internal */
import "../provider/process/node-version";
import { cutLogs, cutLogsSoon } from "./logged-replies";

cutLogs();
// For the copies that the program's next imports bring.
cutLogsSoon();

export type { VenafiAccessTokenArgs } from "./args";
export { getConnection, type VenafiConnection } from "./connection";
export { VenafiAccessToken } from "./token";
