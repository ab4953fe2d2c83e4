import { exchange, type ConnectionFault, type Reply } from "../https";
import { PACKAGE_VERSION } from "../process/version";
import { isTraceOn, traceLine } from "./evidence";
import type { Request, Server } from "./server";

/**
 * Makes one try of a call, and traces it.
 * @param number the try's number, starting at 1
 * @param onSent called as the request is written
 */
export async function sendOnce(
  server: Server,
  request: Request,
  number: number,
  signal: AbortSignal,
  onSent: () => void,
): Promise<Reply | ConnectionFault> {
  const { url, body, accessToken } = request;
  const headers = {
    Accept: "application/json",
    "User-Agent": `pulumi-venafi-token/${PACKAGE_VERSION}`,
    // Verify and revoke are GETs with the same URL for every token, so a cached reply would be wrong.
    "Cache-Control": "no-cache, no-store",
    ...(body && { "Content-Type": "application/json" }),
    ...(accessToken && { Authorization: `Bearer ${accessToken}` }),
  };
  const [startedAt, stopwatch] = [Date.now(), performance.now()];
  const outcome = await exchange(server, { url, headers, body: body && JSON.stringify(body) }, signal, onSent);
  const timing = { number, startedAt, durationMs: performance.now() - stopwatch };
  ignoringErrors(() => server.observe?.(request, outcome));
  if (isTraceOn()) ignoringErrors(() => server.showProgress?.(traceLine(request, outcome, timing)));
  return outcome;
}

/** Runs code that only reports on a call. An error in it must not cost us a reply that may hold new tokens. */
export function ignoringErrors(report: () => void): void {
  try {
    report();
  } catch {
    // The call goes on without its report.
  }
}
