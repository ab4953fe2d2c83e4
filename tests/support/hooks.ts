import { USERS_OWN } from "../../tools/workspace";
import { cleanUp } from "./cleanup";

for (const name of Object.keys(process.env)) {
  if (USERS_OWN.test(name)) delete process.env[name];
}

export const mochaHooks = { afterEach: cleanUp };
