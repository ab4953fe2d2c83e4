import { otherPulumi } from "../../tools/get-pulumi/find";
import { slowSteps } from "../../tools/get-pulumi/progress";
import { killAll, treeOf } from "../../tools/processes";
import { mayUseEngine } from "../../tools/suites";
import { USERS_OWN } from "../../tools/workspace";
import { cleanUp } from "./cleanup";

for (const name of Object.keys(process.env)) {
  if (USERS_OWN.test(name)) delete process.env[name];
}

const PULUMI = otherPulumi() ?? "";
/** Named as the CLI, it fails a test that asks for one, in this process or another, and the error shows it. */
const NO_PULUMI = "/(a test that needs the engine belongs in tests/engine)";

let current;

// The first test to need a program waits minutes for its build, which is not its own time.
slowSteps.on("start", () => {
  const [test, limit, start] = [current, current?.timeout(), performance.now()];
  if (!limit) return;
  test.timeout(0);
  slowSteps.once("end", () => test.timeout(limit + performance.now() - start));
});

const killChildren = () => killAll(treeOf(process.pid).slice(1));

export const mochaHooks = {
  beforeEach() {
    current = this.currentTest;
    process.env.VENAFI_TOKEN_PULUMI = mayUseEngine(current.file) ? PULUMI : NO_PULUMI;
  },

  async afterEach() {
    current = undefined;
    // Removing a project's packages can take longer than a test may.
    this.timeout(120_000);
    // Ahead of the clean-up, which would end a parent and so hide its children.
    if (this.currentTest.state === "failed") killChildren();
    // A hook that threw would cancel every later test.
    await cleanUp().catch((error) => this.test.error(error));
  },

  /** For what a test went on to start after its timeout. */
  async afterAll() {
    killChildren();
    await cleanUp();
  },
};
