import dns from "node:dns";
import net from "node:net";
import { getSystemErrorMap } from "node:util";
import { replace } from "../support/cleanup";

const { TCP } = (process as any).binding("tcp_wrap");

/** A connection that opens after so many milliseconds, never (`Infinity`), or that fails with an error code. */
type Behaviour = number | `E${string}`;

/**
 * Makes every name resolve to these addresses. The network is simulated below `net`, so Node's own choice among
 * addresses runs as it does for users. Only 127.0.0.1 is really connected to. Returns the addresses that were tried.
 */
export function resolveTo(behaviours: Record<string, Behaviour>, onAttempt = (): unknown => undefined) {
  const addresses = Object.keys(behaviours).map((address) => ({ address, family: net.isIP(address) }));
  replace(dns, "lookup", (_host, _options, done) => setImmediate(done, null, addresses));
  const tried = [];
  const { connect } = TCP.prototype;
  function simulate(request, address, port) {
    const behaviour = behaviours[address];
    const [errno] = [...getSystemErrorMap()].find(([, [code]]) => code === behaviour) ?? [];
    if (errno) setImmediate(() => request.oncomplete(errno, this, request, false, false));
    else if (address === "127.0.0.1" && behaviour !== Infinity)
      setTimeout(() => connect.call(this, request, address, port), Number(behaviour));
    tried.push(address);
    onAttempt();
    return 0;
  }
  for (const method of ["connect", "connect6"]) replace(TCP.prototype, method, simulate);
  return tried;
}

/** Makes timers of a second or more run fifty times as fast, for limits that would otherwise take seconds to reach. */
export function hurryTimers() {
  const { setTimeout } = globalThis;
  replace(globalThis, "setTimeout", (run, ms, ...args) => setTimeout(run, ms >= 1000 ? ms / 50 : ms, ...args));
}
