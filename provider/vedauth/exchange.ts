import fetch, { FetchError, type Headers } from "node-fetch";
import { readBody, type Body } from "./reply-body";
import { routeTo, type Route, type TlsVersion } from "./route";
import type { Server } from "./server";
import { LARGEST_REPLY } from "./unpack";

export interface Request {
  /** What a message calls it. */
  readonly name: "login" | "refresh" | "verify" | "revoke";
  readonly url: string;
  readonly body?: Readonly<Record<string, string | undefined>>;
  readonly accessToken?: string;
  /** What no message about it may repeat. */
  readonly secrets: readonly string[];
}

export interface Reply extends Body {
  readonly status: number;
  readonly reasonPhrase: string;
  readonly headers: Headers;
  /** Epoch seconds by our clock. */
  readonly sentAt: number;
  readonly receivedAt: number;
}

/** A request that got no whole reply. */
export interface ConnectionFault {
  /** Node's error code, `TIMEOUT`, `TOO_LARGE`, `PROXY_CLOSED` or `PROXY_<status>`. */
  readonly fault: string;
  readonly detail: string;
  readonly proxied: boolean;
}

/** Sends a request once. */
export async function exchange(
  server: Server,
  request: Request,
  signal: AbortSignal,
): Promise<Reply | ConnectionFault> {
  const offering = async (version: TlsVersion): Promise<Reply | ConnectionFault> =>
    send(await routeTo(server, version), request, signal);

  // Under TLS 1.3, IIS resets the connection where it would ask for a client certificate, which it may do on any call.
  const outcome = await offering("TLSv1.2");
  return "fault" in outcome && outcome.detail.includes("alert protocol version") ? offering("TLSv1.3") : outcome;
}

async function send(route: Route, request: Request, signal: AbortSignal): Promise<Reply | ConnectionFault> {
  const sentAt = Date.now() / 1000;
  try {
    const response = await fetch(request.url, {
      method: request.body ? "POST" : "GET",
      headers: {
        Accept: "application/json",
        "Accept-Encoding": "identity",
        "User-Agent": "pulumi-venafi-token",
        // Verify and revoke are GETs with the same address for every token.
        "Cache-Control": "no-cache, no-store",
        ...(request.body && { "Content-Type": "application/json" }),
        ...(request.accessToken && { Authorization: `Bearer ${request.accessToken}` }),
      },
      body: request.body && JSON.stringify(request.body),
      agent: route.agent,
      redirect: "manual",
      compress: false,
      // Packing can make a body longer.
      size: 2 * LARGEST_REPLY,
      signal,
    });
    const body = readBody(await response.buffer());
    const { status, statusText: reasonPhrase, headers } = response;
    return { status, reasonPhrase, headers, ...body, sentAt, receivedAt: Date.now() / 1000 };
  } catch (error) {
    const detail = error instanceof Error ? error.message.replace(/^.*? failed, reason: /, "") : String(error);
    return { fault: signal.aborted ? "TIMEOUT" : faultOf(error), detail, proxied: route.proxied };
  }
}

function faultOf(error: unknown): string {
  if (error instanceof FetchError && error.type === "max-size") return "TOO_LARGE";
  return (error as NodeJS.ErrnoException).code ?? "UNKNOWN";
}
