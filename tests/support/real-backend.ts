import { command } from "./command";

/** Runs `pulumi-venafi-token` in a folder, with the real Pulumi CLI and the workspace's backend, but no `VCERT_*`. */
export async function commandOn(workspace, folder, args, env = {}) {
  const PATH = workspace.pathWithCli();
  const own = Object.entries(workspace.env).filter(([name]) => !name.startsWith("VCERT_"));
  return command(args, { ...Object.fromEntries(own), PATH, ...env }, folder);
}

/** Runs `status` in that way, and with no means to decrypt a state. */
export async function status(workspace, folder, args, env = {}) {
  const variables = { PULUMI_CONFIG_PASSPHRASE: undefined, VAULT_SERVER_URL: undefined, ...env };
  const result = await commandOn(workspace, folder, ["status", ...args], variables);
  return { ...result, rows: args.includes("--json") && result.stdout ? JSON.parse(result.stdout) : undefined };
}
