// `npm run check-server`: lets the owner of a real server check what the provider assumes of it.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { parseInputs } from "../../provider/inputs";
import { loginWith, record } from "../../provider/lifecycle/settings";
import { clientFor } from "../../provider/lifecycle/step";
import { runCommand } from "../command";
import { ServerChecks } from "./checks";

const USAGE = `usage: npm run check-server -- --url URL --client-id ID --scope SCOPE [--trust-bundle FILE] LOGIN
LOGIN: --username NAME --password-file FILE | --jwt-file FILE | --certificate-file FILE [--key-file FILE]`;

runCommand(async () => {
  const text = { type: "string" } as const;
  const { values } = parseArgs({
    options: {
      url: text,
      "client-id": text,
      scope: text,
      "trust-bundle": text,
      username: text,
      "password-file": text,
      "jwt-file": text,
      "certificate-file": text,
      "key-file": text,
    },
  });
  // npm runs a script in the checkout, wherever the command was typed.
  process.chdir(process.env.INIT_CWD ?? ".");
  // Secrets come from files, since other users of a machine can read a command line. No variable picks the server.
  const read = (path: string | undefined): string | undefined =>
    path && readFileSync(path, "utf8").replace(/^\uFEFF|\r?\n$/g, "");
  const { inputs, mistakes } = await parseInputs({
    url: values.url,
    clientId: values["client-id"],
    scope: values.scope,
    trustBundle: values["trust-bundle"],
    username: values.username,
    password: read(values["password-file"]),
    jwt: read(values["jwt-file"]),
    clientCertificate: read(values["certificate-file"]),
    clientKey: read(values["key-file"]),
  });
  if (mistakes.length > 0) throw new Error(mistakes.join("\n"));

  const { url, clientId } = inputs.settings;
  const settings = url && clientId ? record({ url, clientId }, inputs) : undefined;
  const login = settings && loginWith(settings, inputs);
  if (!settings || !login) throw new Error(`The server and a way to log in must be named.\n${USAGE}`);

  // Stopping halfway would leave a grant behind.
  process.on("SIGINT", () => console.error("Finishing first, so that the grants are revoked."));
  await new ServerChecks(await clientFor(settings, [], inputs), login, (verdict, line) => {
    console.log(`${verdict.padEnd(4)}  ${line}`);
    if (verdict === "FAIL") process.exitCode = 1;
  }).run();
});
