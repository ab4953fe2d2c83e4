import type { Diagnosis } from "../fault-codes";
import type { ConnectionFault } from "../exchange-types";
import { diagnoseProxyCertificate } from "../tls/certificate-errors";
import { isNotTls } from "../tls/tls-errors";

const BYPASS = "list the server in NO_PROXY";

/** Explains why no tunnel was opened. It never quotes Node's message, whose host name may be a mistyped password. */
export function diagnoseProxy(url: string, outcome: ConnectionFault, isRetryable: boolean): Diagnosis {
  const { fault, detail, phase, rejectedChain } = outcome;
  const noTunnel = `No tunnel was opened to ${url}`;
  const noRoute = `Could not reach ${url} through the proxy in HTTPS_PROXY`;
  const refusal = (cause: string, advice: string): Diagnosis => ["proxy-refused", `${noTunnel}: ${cause}.`, advice];
  const unreachable = (cause: string, advice: string): Diagnosis => ["unreachable", `${noRoute} (${cause}).`, advice];

  if (rejectedChain) return diagnoseProxyCertificate(rejectedChain);
  if (fault === "PROXY_SETTING") {
    const advice = "Write it as http://user:password@proxy.example.com:8080, with the password percent-encoded.";
    return ["proxy-refused", "HTTPS_PROXY is not the address of an HTTP proxy.", advice];
  }
  if (fault === "PROXY_AUTHENTICATION") {
    return refusal(detail, `Only Basic authentication is supported. Use a relay such as Px or Cntlm, or ${BYPASS}.`);
  }
  if (fault === "PROXY_407") return refusal(detail, `Check the credentials in HTTPS_PROXY, or ${BYPASS}.`);
  if (fault === "PROXY_429") return unreachable(detail, "The proxy is limiting requests. Try again later.");
  if (fault.startsWith("PROXY_5")) {
    const ifUp = `If the server is up, check \`url\` and ask the proxy's owner, or ${BYPASS}.`;
    return unreachable(detail, `The proxy could not reach the server, which may be down. ${ifUp}`);
  }
  if (fault.startsWith("PROXY_")) {
    return refusal(detail, `Ask the proxy's owner to allow that host and port, or ${BYPASS}.`);
  }
  if (phase === "proxy-handshake") {
    const advice = "HTTPS_PROXY starts with https://, but most proxies need http://, even for an HTTPS server.";
    if (isNotTls(outcome)) return refusal("the proxy does not speak TLS", advice);
    const cause = `the TLS handshake with the proxy failed with ${fault}`;
    return isRetryable ? unreachable(cause, `The proxy may be down. Also, ${advice}`) : refusal(cause, advice);
  }
  if (phase === "tunnel") {
    const advice = "Check the port in HTTPS_PROXY, and whether the proxy needs https://.";
    return isRetryable
      ? unreachable("the proxy closed the connection", `The proxy or the server may be down. ${advice}`)
      : refusal(`the proxy did not answer in HTTP (${fault})`, advice);
  }
  const what = phase === "lookup" ? "the DNS lookup of the proxy failed" : "no connection to the proxy could be made";
  return unreachable(`${what}: ${fault}`, `Check HTTPS_PROXY and the network, or ${BYPASS}.`);
}
