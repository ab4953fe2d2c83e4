import { credentials } from "@grpc/grpc-js";
import { EngineClient } from "@pulumi/pulumi/proto/engine_grpc_pb";
import { LogRequest, LogSeverity } from "@pulumi/pulumi/proto/engine_pb";
import type { Severity } from "../lifecycle/notices";

/** Shows a line under a resource in Pulumi's output. It never fails, because the caller may be holding new tokens. */
export type Log = (urn: string, severity: Severity, text: string) => Promise<void>;

const LOG_TIMEOUT_MS = 5000;

export function engineLogger(address: string): Log {
  // gRPC would send even a loopback call through `https_proxy`.
  const engine = new EngineClient(address, credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
  return (urn, severity, text) =>
    new Promise((resolve) => {
      const level = severity === "warning" ? LogSeverity.WARNING : LogSeverity.INFO;
      setTimeout(resolve, LOG_TIMEOUT_MS).unref();
      engine.log(new LogRequest().setUrn(urn).setSeverity(level).setMessage(text), (error) => {
        if (error) process.stderr.write(`${severity}: ${text}\n`);
        resolve();
      });
    });
}
