// `npm run sandbox`: starts the sandbox, and prints the commands that point a stack at it.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { parseDuration } from "../provider/inputs/duration";
import { startSandbox } from "../sandbox";
import { runCommand } from "./command";
import { variablesFor } from "./workspace";

function seconds(flag: string, value: string | undefined): number | undefined {
  try {
    return value === undefined ? undefined : parseDuration(value);
  } catch (error) {
    throw new Error(`--${flag} ${(error as Error).message}`, { cause: error });
  }
}

runCommand(async () => {
  const { values } = parseArgs({
    options: { port: { type: "string" }, "token-life": { type: "string" }, "grant-life": { type: "string" } },
  });
  const sandbox = await startSandbox({
    port: Number(values.port ?? 0),
    tokenLife: seconds("token-life", values["token-life"]),
    grantLife: seconds("grant-life", values["grant-life"]),
  });
  const folder = mkdtempSync(join(tmpdir(), "venafi-sandbox-"));
  const variables = {
    ...variablesFor(sandbox, folder),
    NO_PROXY: "127.0.0.1",
    PULUMI_BACKEND_URL: pathToFileURL(folder).href,
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
  };

  const reporting = setInterval(() => {
    for (const { name, path, outcome } of sandbox.takeCalls()) console.log(`# ${name} ${path} -> ${outcome}`);
  }, 200);
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.on(signal, () => {
      clearInterval(reporting);
      rmSync(folder, { recursive: true, force: true });
      void sandbox.stop();
    });
  }

  console.log(
    [
      `# The sandbox is at ${sandbox.url}. Paste this into another terminal, in the checkout:`,
      ...Object.entries(variables).map(([name, value]) => `export ${name}='${value.replaceAll("'", "'\\''")}'`),
      "npm run pulumi -- stack init sandbox",
      "npm run pulumi -- up",
      "# Ctrl-C stops it, and removes its grants and that stack's state.",
    ].join("\n"),
  );
});
