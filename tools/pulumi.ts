// `npm run pulumi -- <arguments>`: the CLI that the tests use, in the folder where the command was typed.
import { spawnSync } from "node:child_process";
import { runCommand } from "./command";
import { findPulumi, OWN_PLUGINS } from "./get-pulumi/find";

runCommand(async () => {
  const cli = await findPulumi();
  // Ctrl-C reaches the CLI too. We ignore it and wait, so that the CLI can finish its step and save the state.
  process.on("SIGINT", () => undefined);
  const env = { ...process.env, ...OWN_PLUGINS };
  const { status } = spawnSync(cli, process.argv.slice(2), { cwd: process.env.INIT_CWD, env, stdio: "inherit" });
  process.exitCode = status ?? 1;
});
