import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { ROOT } from "../../tools/get-pulumi/cache";

/** What a dynamic host prints if it is still there a moment after a SIGTERM. */
async function afterSignal(otherProvider) {
  const script = `
    process.argv[1] = "/cmd/dynamic-provider";
    require("pulumi-venafi-token/provider");
    ${otherProvider};
    setTimeout(() => console.log("alive"), 500);
    process.kill(process.pid, "SIGTERM");`;
  return (await promisify(execFile)("node", ["-e", script], { cwd: ROOT })).stdout;
}

describe("a stop signal that finds no step of ours under way", () => {
  it("ends the dynamic host", async () => assert.equal(await afterSignal(""), ""));

  it("is left to another dynamic provider that listens for it", async () => {
    assert.equal(await afterSignal('process.on("SIGTERM", () => undefined)'), "alive\n");
  });
});
