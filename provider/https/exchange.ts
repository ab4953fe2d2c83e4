import type { ClientRequest, RequestOptions } from "node:http";
import type { Socket } from "node:net";
import { FetchError } from "node-fetch";
import type { ConnectionFault, Peer, Reply, Request } from "./exchange-types";
import { fetchReply } from "./fetch-reply";
import { alertIn, codeOf, follow, type Progress } from "./progress";
import { routeTo } from "./route";
import { refusedChain } from "./tls/certificate-errors";
import { isAboutCertificate } from "./tls/tls-errors";

/**
 * Sends a request once.
 * @param onSent called as it is written
 */
export async function exchange(
  peer: Peer,
  request: Request,
  signal: AbortSignal,
  onSent?: () => void,
): Promise<Reply | ConnectionFault> {
  const route = routeTo(peer);
  const { pool } = route;
  const progress: Progress = { phase: "queued" };
  // node-fetch wraps whatever `connect` throws as a failure of the network.
  let cause: Error | undefined;
  const connect = (): Promise<Socket> =>
    route.connect({ progress, signal }).catch((error: unknown) => Promise.reject((cause = error as Error)));
  const open = (options: RequestOptions): ClientRequest => follow(pool.request(options, { connect }), progress, onSent);

  try {
    const reply = await pool.inTurn(signal, () => fetchReply(request, { open, agent: pool.agent, signal }));
    const receivedAt = Date.now() / 1000;
    return { ...reply, sentAt: progress.sentAt ?? receivedAt, receivedAt };
  } catch (error) {
    if (progress.wasIdle) pool.dropIdle();
    return faultOf(cause ?? error, progress, signal, route.proxySetting !== undefined);
  }
}

/** Whatever the network, the peer or the timeout causes has a code or a name of its own. */
function isBug(error: unknown): boolean {
  const name = (error as Error | undefined)?.name ?? "";
  return /^(Type|Range)Error$/.test(name) || (codeOf(error) === "UNKNOWN" && !/^(Fetch|Abort)Error$/.test(name));
}

function faultOf(error: unknown, progress: Progress, signal: AbortSignal, proxied: boolean): ConnectionFault {
  const { phase, lateHandshake } = progress;
  const message = error instanceof Error ? error.message : String(error);
  const detail = message.replace(
    /^(request to \S+ failed, reason|Invalid response body while trying to fetch \S+): /,
    "",
  );
  const code = error instanceof FetchError && error.type === "max-size" ? "TOO_LARGE" : codeOf(error);
  const alert = alertIn(detail);
  // Under TLS 1.3 the request follows our certificate at once, and a server that refuses the one never reads the other.
  const unread = phase === "sent" && lateHandshake === "TLSv1.3" && isAboutCertificate(alert);
  const sent = (phase === "sent" || phase === "replying") && !unread;
  const facts = { detail, proxied, phase, sent, lateHandshake, alert, refused: refusedChain(progress) };
  return isBug(error)
    ? { ...facts, fault: "INTERNAL", bug: error }
    : { ...facts, fault: signal.aborted ? "TIMEOUT" : code };
}
