// `npm start`: a token's whole life on the sandbox, in Pulumi's own output.
import { startSandbox, type Sandbox } from "../sandbox";
import type { VenafiConnection } from "../sdk";
import { runCommand } from "./command";
import { Workspace, type Stack } from "./workspace";

const DAY = 86_400;

function narrate(line: string): void {
  console.log(process.stdout.isTTY ? `\n\x1b[1;36m== ${line}\x1b[0m` : `\n== ${line}`);
}

async function tell(workspace: Workspace, sandbox: Sandbox): Promise<void> {
  async function show(stack: Stack, ...args: string[]): Promise<void> {
    const color = process.stdout.isTTY ? "always" : "never";
    await stack.run([...args, "--yes", "--skip-preview", "--suppress-progress", `--color=${color}`], { show: true });
    const calls = sandbox.takeCalls().map(({ name, outcome }) => `${name} (${outcome})`);
    console.log(`The server received: ${calls.join(", ") || "nothing"}.`);
  }

  narrate(`A sandbox Venafi server is running at ${sandbox.url}. Its tokens last 90 days.`);
  workspace.pointAt(sandbox);
  const [owner, consumer] = await Promise.all([
    workspace.stack(".", "demo"),
    workspace.stack("examples/consumer", "demo"),
  ]);

  narrate("1. Create: the first `pulumi up` logs in.");
  await show(owner, "up");

  narrate("2. A second `pulumi up` has nothing to do.");
  await show(owner, "up");

  narrate("3. Another stack reads the token, still secret, and calls the server with it.");
  await show(consumer, "up", "--config", `owner=${owner.reference}`);

  narrate("4. Sixty-one days later, `pulumi up` refreshes it.");
  workspace.pass(61 * DAY, sandbox);
  await show(owner, "up");
  const { accessToken } = (await owner.outputs()).venafi as VenafiConnection;
  if (!sandbox.accepts(accessToken)) throw new Error("The refreshed token does not work.");

  narrate("5. `pulumi destroy` revokes it.");
  await show(owner, "destroy");

  narrate("6. The token is refused afterwards.");
  const { VedauthClient } = await import("../provider/vedauth/client");
  // The runs of Pulumi had the user's proxy settings removed. This call is made by our own process, which has them.
  process.env.NO_PROXY = "*";
  const client = new VedauthClient({ url: sandbox.url, trustBundle: sandbox.trustBundle, timeout: 10, secrets: [] });
  if (await client.verify(accessToken)) throw new Error("The token still works.");
  console.log(`The server answered ${String(sandbox.calls[0]?.outcome)}. Live grants: ${sandbox.liveGrants().length}.`);
}

runCommand(async () => {
  const workspace = await Workspace.create();
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () => {
      workspace.dispose();
      process.exit(130);
    });
  }
  const sandbox = await startSandbox();
  try {
    await tell(workspace, sandbox);
  } finally {
    workspace.dispose();
    await sandbox.stop();
  }
});
