import type { Diagnosis } from "../fault-codes";
import type { ConnectionFault } from "../exchange-types";
import { diagnoseProxyCertificate } from "../tls/certificate-errors";
import { isNotTls } from "../tls/tls-errors";

const BYPASS = "list the server in NO_PROXY";

/** Says why no tunnel was opened. Node's words would name the proxy, which may be a mistyped password, so none are used. */
export function diagnoseProxy(url: string, outcome: ConnectionFault, passing: boolean): Diagnosis {
  const { fault, detail, phase, refused } = outcome;
  const refusal = (cause: string, cure: string): Diagnosis => [
    "proxy-refused",
    `No tunnel was opened to ${url}: ${cause}.`,
    cure,
  ];
  const unreachable = (cause: string, cure: string): Diagnosis => [
    "unreachable",
    `Could not reach ${url} through the proxy in HTTPS_PROXY (${cause}).`,
    cure,
  ];

  if (refused) return diagnoseProxyCertificate(refused);
  if (fault === "PROXY_SETTING") {
    return [
      "proxy-refused",
      "HTTPS_PROXY is not the address of an HTTP proxy.",
      "Write it as http://user:password@proxy.example.com:8080, with the password percent-encoded.",
    ];
  }
  if (fault === "PROXY_AUTHENTICATION") {
    return refusal(detail, `Only Basic is supported: go through a local relay such as Px or Cntlm, or ${BYPASS}.`);
  }
  if (fault === "PROXY_407") return refusal(detail, `Check the credentials in HTTPS_PROXY, or ${BYPASS}.`);
  if (fault.startsWith("PROXY_")) {
    return passing
      ? unreachable(detail, "Check `url` and the network, then try again.")
      : refusal(detail, `Have it allow that host and port, or ${BYPASS}.`);
  }
  if (phase === "proxy-handshake") {
    const cure = "HTTPS_PROXY starts with https://, and most proxies need http://, even for an HTTPS server.";
    if (isNotTls(outcome)) return refusal("the proxy does not speak TLS", cure);
    return (passing ? unreachable : refusal)(`the TLS handshake with the proxy failed with ${fault}`, cure);
  }
  if (phase === "tunnel") {
    const cure = "Check the port in HTTPS_PROXY, and whether the proxy needs https://.";
    return passing
      ? unreachable("the proxy closed the connection", cure)
      : refusal(`the proxy did not answer in HTTP (${fault})`, cure);
  }
  const what = phase === "lookup" ? "the DNS lookup of the proxy failed" : "no connection to the proxy";
  return unreachable(`${what}: ${fault}`, `Check HTTPS_PROXY and the network, or ${BYPASS}.`);
}
