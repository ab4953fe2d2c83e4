import { BlockList, isIP } from "node:net";

/**
 * Returns the value of `HTTPS_PROXY`, unless `NO_PROXY` exempts the server.
 *
 * As in vcert, a name in `NO_PROXY` matches its subdomains and a CIDR range matches its addresses, which npm's proxy
 * libraries do not do. Unlike in vcert, `.example.com` also matches `example.com`, and loopback is not exempt.
 */
export function proxySettingFor(server: URL): string | undefined {
  const { HTTPS_PROXY, https_proxy, NO_PROXY, no_proxy } = process.env;
  const exemptions = (NO_PROXY || no_proxy || "").toLowerCase().split(/[\s,]+/);
  if (exemptions.some((entry) => entry !== "" && matchesEntry(entry, server))) return undefined;
  return (HTTPS_PROXY || https_proxy)?.trim() || undefined;
}

export function bareHostname(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

function matchesEntry(entry: string, server: URL): boolean {
  const host = bareHostname(server).replace(/\.$/, "");
  if (entry === "*" || entry === host) return true;
  if (entry.includes("/")) return isInCidrRange(entry, host);

  const [, name = "", port] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? [];
  if (port !== undefined && port !== (server.port || "443")) return false;
  const domain = name.replace(/^\*?\.|\.$/g, "");
  return host === domain || (isIP(host) === 0 && host.endsWith(`.${domain}`));
}

function isInCidrRange(range: string, host: string): boolean {
  const [network = "", bits = ""] = range.split("/");
  const version = isIP(host);
  if (version === 0 || isIP(network) !== version || !/^\d+$/.test(bits)) return false;
  if (Number(bits) > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(network, Number(bits), family);
  return list.check(host, family);
}
