// Gets the programs that the tests run, ahead of them, so that no test's timeout has to allow for a build.
import { runCommand } from "../command";
import { findVcert } from "./go";
import { findPython, findSdkGenerator, addYamlHost } from "./languages";

runCommand(async () => {
  await addYamlHost();
  if (!process.argv.includes("--languages")) {
    await findVcert();
    return;
  }
  await findSdkGenerator();
  await findPython();
});
