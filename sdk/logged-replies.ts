// Before 3.278, Pulumi's SDK ends its debug line about each reply of the engine with that whole reply, secrets and all.
// `--json`, `--debug`, `--event-log` and the Automation API show those lines. This cuts them as 3.278 does.
import * as pulumi from "@pulumi/pulumi";
import { sdkIsFrom } from "./sdk-release";

const FIRST_FIXED = 278;

const BEFORE_THE_REPLY =
  /^(?:(?:Register|Read)Resource RPC finished: resource:.*?; |RegisterResourceOutputs RPC finished: urn=.*?; |(?:Invoke|Call) RPC finished: tok=.*?; |getResource Invoke RPC finished: )err: .*?(?=, resp: )/s;

/** The SDK looks `debug` up at each call, so this holds for every reply from now on. */
export function keepRepliesOutOfTheLog(): void {
  if (sdkIsFrom(FIRST_FIXED)) return;
  try {
    const log = pulumi.log as { debug: (line: unknown, ...rest: unknown[]) => unknown };
    const debug = log.debug.bind(log);
    log.debug = (line, ...rest): unknown =>
      debug((typeof line === "string" && BEFORE_THE_REPLY.exec(line)?.[0]) || line, ...rest);
  } catch {
    // An SDK of another shape is left as it is.
  }
}
