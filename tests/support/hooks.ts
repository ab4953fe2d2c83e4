import { otherPulumi } from "../../tools/get-pulumi/find";
import { slowSteps } from "../../tools/get-pulumi/progress";
import { killAll, treeOf } from "../../tools/processes";
import { mayUseEngine, SUITES } from "../../tools/suites";
import { USERS_OWN } from "../../tools/workspace";
import { cleanUp } from "./cleanup";

for (const name of Object.keys(process.env)) {
  if (USERS_OWN.test(name)) delete process.env[name];
}

const PULUMI = otherPulumi() ?? "";
/** A path that does not exist. A test that asks for the CLI, here or in a child process, fails with it in the error. */
const NO_PULUMI = "/(a test that needs the engine belongs in tests/engine)";

let current;

// The first test to need a program may wait minutes for its build, so that time is added to its timeout.
slowSteps.on("start", () => {
  const [test, limit, start] = [current, current?.timeout(), performance.now()];
  if (!limit) return;
  test.timeout(0);
  slowSteps.once("end", () => test.timeout(limit + performance.now() - start));
});

const killChildren = () => killAll(treeOf(process.pid).slice(1));

/** Removes the tests that `runs` rejects. Unlike skipped tests they are not reported, since another suite runs them. */
function keepOnly(runs, block) {
  block.tests = block.tests.filter((test) => runs({ file: test.file, title: test.fullTitle() }));
  for (const inner of block.suites) keepOnly(runs, inner);
}

export const mochaHooks = {
  beforeAll() {
    const runs = SUITES[process.env.TEST_SUITE]?.runs;
    if (runs) keepOnly(runs, this.test.parent);
  },

  beforeEach() {
    current = this.currentTest;
    process.env.VENAFI_TOKEN_PULUMI = mayUseEngine(current.file) ? PULUMI : NO_PULUMI;
  },

  async afterEach() {
    current = undefined;
    // Removing a project's packages can take longer than a test may.
    this.timeout(120_000);
    // This comes before the clean-up, which may end a process and so make its children impossible to find.
    if (this.currentTest.state === "failed") killChildren();
    // A hook that threw would cancel every later test.
    await cleanUp().catch((error) => this.test.error(error));
  },

  /** A test that has timed out keeps running, so it may have started more after its own clean-up. */
  async afterAll() {
    killChildren();
    await cleanUp();
  },
};
