// Gets the programs that the tests run, ahead of them, so that no test's timeout has to allow for a build.
import { runCommand } from "../command";
import { findPulumi } from "./find";
import { findVcert } from "./go";
import { findPython, findSdkGenerator, addYamlHost } from "./languages";

runCommand(async () => {
  await findPulumi();
  if (!process.argv.includes("--languages")) {
    await findVcert();
    return;
  }
  await addYamlHost();
  await findSdkGenerator();
  await findPython();
});
