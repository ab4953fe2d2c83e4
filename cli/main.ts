// The `pulumi-venafi-token` command.
import { PACKAGE_VERSION } from "../provider/process/version";
import { checkServer } from "./check-server";
import { columns, execute, EXIT, type Command } from "./command";
import { installPlugin } from "./install-plugin";
import { packPlugin } from "./pack-plugin";
import { revoke } from "./revoke";
import { sandboxCommand } from "./sandbox";
import { status } from "./status";

const COMMANDS: readonly Command[] = [status, revoke, checkServer, sandboxCommand("pulumi"), installPlugin, packPlugin];

const HELP = `usage: pulumi-venafi-token COMMAND [flags]

${columns([
  ...COMMANDS.map(({ name, about }) => [name, about.split("\n")[0] ?? ""] as const),
  ["--help", "Shows this help. After a command, it shows that command's help."],
  ["--version", "Shows the version."],
])}

A command exits with 0 if it succeeds, 1 if it fails, 2 if its arguments are wrong, and 130 if it is interrupted.
The status command exits with 3 if a token needs attention, for example because it has expired.`;

async function main([first, ...args]: string[]): Promise<number> {
  const command = COMMANDS.find(({ name }) => name === (first === "help" ? args[0] : first));
  if (command) return execute(command, first === "help" ? ["--help"] : args);

  if (first === "--version") console.log(PACKAGE_VERSION);
  else if (first === "--help" || first === "-h" || first === "help") console.log(HELP);
  else {
    const names = COMMANDS.map(({ name }) => name).join(", ");
    console.error(first === undefined ? HELP : `error: The first argument must be a command: ${names}.`);
    return EXIT.usage;
  }
  return EXIT.ok;
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
