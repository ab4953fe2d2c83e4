import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { afterTest } from "./cleanup";
import { scratchFile } from "./files";

/** Starts `pulumi-venafi-token`. `ended` has its exit code and what it printed. */
export function startCommand(args, env = {}, cwd = undefined) {
  const child = spawn(process.execPath, [join(ROOT, "dist/cli/index.js"), ...args], {
    env: { ...process.env, ...env },
    cwd,
  });
  afterTest(() => child.kill("SIGKILL"));
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (printed[name] += text));
  return { child, ended: once(child, "close").then(([code]) => ({ code, ...printed })) };
}

export const command = (args, env = {}, cwd = undefined) => startCommand(args, env, cwd).ended;

/** The flags that name a sandbox, and those that log in to it. */
export function flagsFor({ args }, passwordFile: string | Buffer = `${args.password}\r\n`) {
  const server = ["--url", args.url, "--client-id", args.clientId, "--scope", args.scope];
  const target = [...server, "--trust-bundle", scratchFile(args.trustBundle)];
  return { target, all: [...target, "--username", args.username, "--password-file", scratchFile(passwordFile)] };
}
