import assert from "node:assert/strict";
import { withProgress } from "../../tools/get-pulumi/progress";
import { replace } from "../support/cleanup";

describe("a slow step of the set-up", () => {
  async function shownFor(code) {
    let shown = "";
    replace(process.stderr, "isTTY", false);
    replace(process.stderr, "write", (text) => Boolean((shown += text)));
    const script = `console.log("a module"); console.error("another"); process.exitCode = ${code}`;
    const failed = await withProgress("Building", "node", ["-e", script]).then(() => false, Boolean);
    return { shown, failed };
  }

  it("shows one line with the time gone", async () => {
    const { shown, failed } = await shownFor(0);
    assert.match(shown, /^Building: done in 0:\d\d\n$/);
    assert.equal(failed, false);
  });

  it("shows its whole log when it fails", async () => {
    const { shown, failed } = await shownFor(1);
    assert.match(shown, /^Building: failed in 0:\d\d\n(a module\nanother|another\na module)\n$/);
    assert.ok(failed);
  });
});
