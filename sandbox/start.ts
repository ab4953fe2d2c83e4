import type { Sandbox, SandboxOptions } from "./types";

/** Starts a VEDauth server on 127.0.0.1, with a CA of its own. Call `stop` when done. */
export async function startSandbox(options: SandboxOptions = {}): Promise<Sandbox> {
  const { SandboxServer } = await import("./server");
  const sandbox = new SandboxServer(options);
  await sandbox.resume();
  return sandbox;
}
