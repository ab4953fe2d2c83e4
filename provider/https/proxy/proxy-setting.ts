import { isIPv4 } from "node:net";
import type { Address } from "../sockets";
import { bareHost } from "./no-proxy";

export interface Proxy extends Address {
  /** Whether the proxy itself speaks TLS. */
  readonly secure: boolean;
  /** The value of `Proxy-Authorization`. */
  readonly authorization?: string;
}

const SCHEME = /^([a-z][a-z\d+.-]*):\/\//i;
/** Only after a port may a path follow, or `http//proxy` and `proxy/8080` would name hosts. */
const ADDRESS = /^(\[[\da-f:.]+\]|[\p{L}\p{N}_.-]+)(?::(\d+)(?:\/.*)?|\/)?$/iu;

/**
 * Reads `HTTPS_PROXY`; nothing if it is malformed or could mean two hosts.
 *
 * People do not escape their credentials, and a URL parser ends the host at a `\`, `#`, `/` or `?` in them.
 */
export function parseProxy(setting: string): Proxy | undefined {
  const scheme = SCHEME.exec(setting)?.[1]?.toLowerCase() ?? "http";
  const rest = setting.replace(SCHEME, "");
  const at = rest.lastIndexOf("@");
  const credentials = rest.slice(0, Math.max(at, 0));
  const [, typedHost, typedPort] = ADDRESS.exec(rest.slice(at + 1)) ?? [];
  if (!["http", "https"].includes(scheme) || !typedHost || !URL.canParse(`http://${typedHost}`)) return undefined;
  if (isAmbiguous(credentials, typedPort !== undefined)) return undefined;

  const host = bareHost(new URL(`http://${typedHost}`));
  const secure = scheme === "https";
  const port = Number(typedPort ?? (secure ? 443 : 80));
  // A URL reads `8080` and `010.0.0.1` as other addresses.
  if ((isIPv4(host) && host !== typedHost) || port < 1 || port > 65_535) return undefined;
  return { host, port, secure, ...(credentials && { authorization: basic(credentials) }) };
}

/** Whether what precedes the last `@` could as well be a whole address, followed by a path or a second proxy. */
function isAmbiguous(credentials: string, portFollows: boolean): boolean {
  const end = credentials.search(/[/?#]/);
  if (end < 0) return false;
  const start = credentials.slice(0, end);
  return !portFollows || ADDRESS.test(start) || /@[^@]+:\d+([,; ]+https?:)?$/i.test(start);
}

function basic(credentials: string): string {
  const escaped = Buffer.from(credentials.includes(":") ? credentials : `${credentials}:`).toString("latin1");
  const bytes = escaped.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return `Basic ${Buffer.from(bytes, "latin1").toString("base64")}`;
}
