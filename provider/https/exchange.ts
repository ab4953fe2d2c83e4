import type { ClientRequest, RequestOptions } from "node:http";
import type { Socket } from "node:net";
import type { ConnectionFault, TlsEndpoint, Reply, Request } from "./exchange-types";
import { fetchReply } from "./fetch-reply";
import { parseTlsAlert, errorCodeOf, trackProgress, type Progress } from "./progress";
import { routeTo } from "./route";
import { rejectedChainOf } from "./tls/certificate-errors";
import { isCertificateAlert } from "./tls/tls-errors";

const FETCH_ERROR_PREFIX = /^(request to \S+ failed, reason|Invalid response body while trying to fetch \S+): /;

/** Sends a request once, and returns its reply or its fault. `onSent` is called when the request is written. */
export async function exchange(
  peer: TlsEndpoint,
  request: Request,
  signal: AbortSignal,
  onSent?: () => void,
): Promise<Reply | ConnectionFault> {
  const route = routeTo(peer);
  const { pool } = route;
  const proxied = route.proxySetting !== undefined;
  const progress: Progress = { phase: "queued" };
  // node-fetch reports anything that `connect` throws as a network error, so we keep the original.
  let cause: Error | undefined;
  const connect = (): Promise<Socket> =>
    route.connect({ progress, signal }).catch((error: unknown) => Promise.reject((cause = error as Error)));
  const open = (options: RequestOptions): ClientRequest =>
    trackProgress(pool.request(options, { connect }), progress, onSent);

  try {
    const reply = await pool.withSlot(signal, () => fetchReply(request, { open, agent: pool.agent, signal }));
    const receivedAt = Date.now() / 1000;
    return { ...reply, proxied, address: progress.address, sentAt: progress.sentAt ?? receivedAt, receivedAt };
  } catch (error) {
    if (progress.reusedConnection) pool.closeIdleConnections();
    return toConnectionFault(cause ?? error, progress, signal, proxied);
  }
}

/** Network errors and timeouts have an error code or a known name. Any other exception is a bug of ours. */
function isBug(error: unknown): boolean {
  const name = (error as Error | undefined)?.name ?? "";
  return /^(Type|Range)Error$/.test(name) || (errorCodeOf(error) === "UNKNOWN" && !/^(Fetch|Abort)Error$/.test(name));
}

function toConnectionFault(error: unknown, progress: Progress, signal: AbortSignal, proxied: boolean): ConnectionFault {
  const { phase, lateHandshake, address } = progress;
  const message = error instanceof Error ? error.message : String(error);
  const detail = message.replace(FETCH_ERROR_PREFIX, "");
  const alert = parseTlsAlert(detail);
  // Under TLS 1.3 the request follows our certificate at once. A server that rejects the certificate never reads it.
  const unread = phase === "sent" && lateHandshake === "TLSv1.3" && isCertificateAlert(alert);
  const sent = (phase === "sent" || phase === "replying") && !unread;
  const rejectedChain = rejectedChainOf(progress);
  const facts = { detail, proxied, address, phase, sent, lateHandshake, alert, rejectedChain };
  return isBug(error)
    ? { ...facts, fault: "INTERNAL", bug: error }
    : { ...facts, fault: signal.aborted ? "TIMEOUT" : errorCodeOf(error) };
}
