// `npm run check-server` and `npm run sandbox`: the package's command, as it is used in a checkout.
import { checkServer } from "../cli/check-server";
import { execute, quoteForShell, PACKAGE_FOLDER } from "../cli/command";
import { sandboxCommand } from "../cli/sandbox";

const [name, ...args] = process.argv.slice(2);

// npm starts a script in the checkout, but paths in the arguments are relative to the folder where npm was run.
process.chdir(process.env.INIT_CWD ?? ".");
void execute(
  name === "sandbox" ? sandboxCommand(`npm --prefix ${quoteForShell(PACKAGE_FOLDER)} run pulumi --`) : checkServer,
  args,
).then((code) => (process.exitCode = code));
