// Gets the programs that the tests run, ahead of them, so that no test's timeout has to allow for a build.
import { runCommand } from "../command";
import { findPulumi } from "./find";
import { findVcert } from "./go";

runCommand(async () => {
  await findPulumi();
  findVcert();
});
