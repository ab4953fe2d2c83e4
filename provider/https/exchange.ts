import { ClientRequest, type Agent, type RequestOptions } from "node:http";
import https from "node:https";
import fetch, { FetchError, type Response } from "node-fetch";
import type { ConnectionFault, Peer, Reply, Request } from "./messages";
import type { Borrower } from "./pool";
import { alertIn, codeOf, type Progress } from "./progress";
import { readBody } from "./reply-body";
import { routeTo } from "./route";
import { refusedChain } from "./tls/certificate-errors";
import { isAboutCertificate } from "./tls/tls-errors";
import { LARGEST_REPLY } from "./unpack";
import { watchRequest } from "./watch";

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
  const progress: Progress = { phase: "queued" };
  const received: Buffer[] = [];
  let outgoing: ClientRequest | undefined;
  let cause: Error | undefined;
  let sentAt = 0;
  const whenSent = (): void => {
    sentAt = Date.now() / 1000;
    onSent?.();
  };
  const borrower: Borrower = {
    // node-fetch wraps whatever this throws as a failure of the network.
    connect: () =>
      route.connect({ progress, signal }).catch((error: unknown) => Promise.reject((cause = error as Error))),
    watch: (started) => watchRequest((outgoing = started), progress, received, whenSent),
  };

  const ask = async (agent: Agent): Promise<Reply> => {
    const response = await start(request, agent, signal);
    const body = await response.buffer().then(readBody, (error: unknown) => {
      outgoing?.destroy();
      // A wrong Content-Length, or a connection that ends badly, must not cost us tokens that came whole.
      const partial = readBody(Buffer.concat(received));
      if (!partial.json) throw error;
      return partial;
    });
    const { status, statusText: reasonPhrase, headers } = response;
    return { status, reasonPhrase, headers, ...body, sentAt, receivedAt: Date.now() / 1000 };
  };

  try {
    return await route.pool.lend(borrower, signal, ask);
  } catch (error) {
    if (outgoing?.reusedSocket) route.pool.dropIdle();
    return faultOf(cause ?? error, progress, signal, route.proxySetting !== undefined);
  }
}

/** Whatever the network, the peer or the timeout causes has a code or a name of its own. */
function isBug(error: unknown): boolean {
  const name = (error as Error | undefined)?.name ?? "";
  return /^(Type|Range)Error$/.test(name) || (codeOf(error) === "UNKNOWN" && !/^(Fetch|Abort)Error$/.test(name));
}

function start({ url, headers, body }: Request, agent: Agent, signal: AbortSignal): Promise<Response> {
  return withOwnRequest(() =>
    fetch(url, {
      method: body ? "POST" : "GET",
      headers: { ...headers, "Accept-Encoding": "identity" },
      body,
      agent,
      redirect: "manual",
      compress: false,
      // Packing can make a body longer.
      size: 2 * LARGEST_REPLY,
      signal,
    }),
  );
}

/**
 * node-fetch calls `https.request` before it returns. Libraries such as global-agent replace that function, and put an
 * agent of theirs in place of ours, which alone has our TLS settings. They get it back before they can notice.
 */
function withOwnRequest<T>(call: () => T): T {
  const theirs = Object.getOwnPropertyDescriptor(https, "request") as PropertyDescriptor;
  Object.defineProperty(https, "request", { value: (options: RequestOptions) => new ClientRequest(options) });
  try {
    return call();
  } finally {
    Object.defineProperty(https, "request", theirs);
  }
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
