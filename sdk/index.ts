/** @internal */
import "../provider/process/node-version";
import { redactSdkLogs, scheduleLogRedaction } from "./redact-sdk-log";

redactSdkLogs();
// The program's later imports may load more copies of Pulumi's SDK.
scheduleLogRedaction();

export type { VenafiAccessTokenArgs } from "./args";
export { getConnection, type VenafiConnection } from "./connection";
export { VenafiAccessToken } from "./token";
