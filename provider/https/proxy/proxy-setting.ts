import { isIPv4 } from "node:net";
import type { Address } from "../sockets";
import { bareHostname } from "./no-proxy";

export interface Proxy extends Address {
  /** Whether the proxy itself speaks TLS. */
  readonly secure: boolean;
  /** The value of `Proxy-Authorization`. */
  readonly authorization?: string;
}

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;
/** Matches a host and port. A path may only follow a port, or typos such as `http//proxy` would pass as hosts. */
const ADDRESS = /^(\[[\da-f:.]+\]|[\p{L}\p{N}_.-]+)(?::(\d+)(?:\/.*)?|\/)?$/iu;

/**
 * Parses `HTTPS_PROXY`. Returns undefined if it is malformed, or if it could mean either of two hosts. `URL` cannot do
 * this, because people leave `\`, `#`, `/` and `?` unescaped in passwords, and it would end the host there.
 */
export function parseProxy(setting: string): Proxy | undefined {
  const scheme = SCHEME.exec(setting)?.[1]?.toLowerCase() ?? "http";
  const rest = setting.replace(SCHEME, "");
  const at = rest.lastIndexOf("@");
  const credentials = rest.slice(0, Math.max(at, 0));
  const [, rawHost, rawPort] = ADDRESS.exec(rest.slice(at + 1)) ?? [];
  if (!["http", "https"].includes(scheme) || !rawHost || !URL.canParse(`http://${rawHost}`)) return undefined;
  if (isAmbiguous(credentials, rawPort !== undefined)) return undefined;

  const host = bareHostname(new URL(`http://${rawHost}`));
  const secure = scheme === "https";
  const port = Number(rawPort ?? (secure ? 443 : 80));
  // `URL` would turn the hosts `8080` and `010.0.0.1` into IPv4 addresses that the user did not mean.
  if ((isIPv4(host) && host !== rawHost) || port < 1 || port > 65_535) return undefined;
  return { host, port, secure, ...(credentials && { authorization: basicAuthorization(credentials) }) };
}

/** Whether the text before the last `@` could also be a proxy's address, followed by a path or a second proxy. */
function isAmbiguous(credentials: string, portFollows: boolean): boolean {
  const end = credentials.search(/[/?#]/);
  if (end < 0) return false;
  const start = credentials.slice(0, end);
  return !portFollows || ADDRESS.test(start) || /@[^@]+:\d+([,; ]+https?:)?$/i.test(start);
}

function basicAuthorization(credentials: string): string {
  const escaped = Buffer.from(credentials.includes(":") ? credentials : `${credentials}:`).toString("latin1");
  const bytes = escaped.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return `Basic ${Buffer.from(bytes, "latin1").toString("base64")}`;
}
