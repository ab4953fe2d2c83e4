import fetch, { FetchError, type Headers } from "node-fetch";
import { routeTo, type Route, type TlsVersion } from "./route";
import type { Server } from "./server";

export interface Request {
  /** What a message calls it. */
  readonly name: "login" | "refresh" | "verify" | "revoke";
  readonly url: string;
  readonly body?: Readonly<Record<string, string | undefined>>;
  readonly accessToken?: string;
  /** What no message about it may repeat. */
  readonly secrets: readonly string[];
}

export interface Reply {
  readonly status: number;
  readonly reasonPhrase: string;
  readonly headers: Headers;
  readonly text: string;
  /** The body, if it is a JSON object. */
  readonly json?: Readonly<Record<string, unknown>>;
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

const LARGEST_REPLY = 1024 * 1024;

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
      size: LARGEST_REPLY,
      signal,
    });
    const text = (await response.text()).trim();
    const { status, statusText: reasonPhrase, headers } = response;
    return { status, reasonPhrase, headers, text, json: parseObject(text), sentAt, receivedAt: Date.now() / 1000 };
  } catch (error) {
    const detail = error instanceof Error ? error.message.replace(/^.*? failed, reason: /, "") : String(error);
    return { fault: signal.aborted ? "TIMEOUT" : faultOf(error), detail, proxied: route.proxied };
  }
}

function faultOf(error: unknown): string {
  if (!(error instanceof FetchError)) return "UNKNOWN";
  return error.type === "max-size" ? "TOO_LARGE" : (error.code ?? "UNKNOWN");
}

function parseObject(text: string): Record<string, unknown> | undefined {
  if (!text.startsWith("{")) return undefined;
  try {
    return JSON.parse(text) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}
