import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DESTROY, ENGINE_TIMEOUT, fails, REFRESH, UP } from "../support/engine";
import { scratchFile, scratchFolder } from "../support/files";
import { certificate, engineUnder, HOSTS, oneToken, stackWith } from "../support/hosts";

const NO_CHANGE = [...UP, "--expect-no-changes"];

/** Switches saved plans on, and returns a path for one. */
function planIn({ env }) {
  env.PULUMI_EXPERIMENTAL = "true";
  return join(scratchFolder(), "plan.json");
}

for (const host of HOSTS) {
  describe(`under pulumi and the ${host}`, function () {
    this.timeout(ENGINE_TIMEOUT);

    it("keepers of every kind replace the token only when a content changes", async () => {
      const [file, folder] = [scratchFile("one"), scratchFolder()];
      writeFileSync(join(folder, "inner"), "one");
      const program = (path) => {
        const keepers = {
          file: { "fn::fileAsset": path },
          text: { "fn::secret": { "fn::stringAsset": "text" } },
          deep: [{ folder: { "fn::fileArchive": folder } }, 1.5, true],
          archive: { "fn::assetArchive": { a: { "fn::fileAsset": path } } },
          resource: "${source}",
        };
        return oneToken({ keepers }, {}, { source: certificate("a") });
      };
      const { stack, calls } = await stackWith(host, program(file));
      await stack.run(NO_CHANGE);
      await stack.run([...REFRESH, "--expect-no-changes"]);
      const moved = scratchFile("one");
      stack.rewrite(program(moved));
      await stack.run(NO_CHANGE);
      assert.deepEqual(calls(), ["verify"]);

      for (const changed of [moved, join(folder, "inner")]) {
        writeFileSync(changed, "two");
        await stack.run(UP);
        assert.deepEqual(calls(), ["login", "revoke"]);
      }
    });

    for (const deleteBeforeReplace of [false, true]) {
      it(`a keeper that is about to change${deleteBeforeReplace ? ", and is deleted first," : ""} previews as a replace, whose saved plan logs in first`, async () => {
        const program = (name) =>
          oneToken({ keepers: { of: "${source.id}" } }, {}, { source: certificate(name, { deleteBeforeReplace }) });
        const { stack, calls, workspace } = await stackWith(host, program("a"));
        const plan = planIn(workspace);
        stack.rewrite(program("b"));
        assert.match((await stack.run(["preview", "--save-plan", plan])).output, / ci replace/);
        await stack.run([...UP, "--plan", plan]);
        assert.deepEqual([calls(), await stack.works()], [["login", "revoke"], true]);
      });
    }

    it("any other unknown input previews as an update, which protect allows", async () => {
      const program = (name) =>
        oneToken({ username: "${source.id}" }, { protect: true }, { source: certificate(name) });
      const { stack } = await stackWith(host, oneToken({}, { protect: true }));
      stack.rewrite(program("a"));
      assert.match((await stack.run(["preview"])).output, / ci update/);
    });

    it(`replaceOnChanges does nothing for a credential, and "*" ${host === "plugin" ? "makes a renewal a replace" : "still renews"}`, async () => {
      const { stack, calls, goToDay } = await stackWith(host, oneToken({}, { replaceOnChanges: ["password"] }));
      stack.rewrite(oneToken({ password: "another" }, { replaceOnChanges: ["password"] }));
      await stack.run(NO_CHANGE);
      stack.rewrite(oneToken({}, { replaceOnChanges: ["*"] }));
      goToDay(61);
      await stack.run(UP);
      // Pulumi's dynamic host names no changed property for the option to match, but may come to.
      assert.match(calls().join(), host === "plugin" ? /^login,revoke$/ : /^(refresh|login,revoke)$/);
    });

    it("protect allows a renewal and no replace, and ignoreChanges on a password needs no update", async () => {
      const options = { protect: true, ignoreChanges: ["password"] };
      const { stack, calls, goToDay } = await stackWith(host, oneToken({}, options));
      stack.rewrite(oneToken({ password: "another" }, options));
      assert.equal(/`ignoreChanges` has "password"/.test((await stack.run(NO_CHANGE)).output), host === "plugin");
      goToDay(61);
      await stack.run(UP);
      stack.rewrite(oneToken({ keepers: { n: 1 } }, options));
      assert.match(await fails(stack, UP), /protect/);
      assert.deepEqual(calls(), ["refresh"]);
    });

    it("deleteBeforeReplace revokes first, and retainOnDelete and deletedWith skip the revocation", async () => {
      const { stack, calls, sandbox } = await stackWith(host, oneToken());
      const source = { source: certificate("a") };
      for (const [n, options, expected] of [
        [1, { deleteBeforeReplace: true }, ["revoke", "login"]],
        [1, { retainOnDelete: true }, []],
        [2, { deletedWith: "${source}" }, ["login"]],
      ] as const) {
        stack.rewrite(oneToken({ keepers: { n } }, options, source));
        await stack.run(UP);
        assert.deepEqual(calls(), expected);
      }
      await stack.run(DESTROY);
      assert.deepEqual([calls(), sandbox.liveGrants().length], [[], 2]);
    });

    it("customTimeouts cuts no call short", async () => {
      const customTimeouts = { create: "1s", update: "1s", delete: "1s" };
      const { stack, sandbox, calls, goToDay } = await stackWith(host, oneToken({}, { customTimeouts }));
      goToDay(61);
      sandbox.inject({ delay: 3, reply: (body) => body });
      await stack.run(UP);
      assert.deepEqual([calls(), await stack.works()], [["refresh"], true]);
    });

    it("stack import of an export from before a refresh brings dead tokens back, which refresh and up replace", async () => {
      const { stack, sandbox, calls, goToDay } = await stackWith(host, oneToken());
      const older = scratchFile((await stack.run(["stack", "export"])).stdout);
      stack.rewrite(oneToken({ refreshWindow: "90%" }));
      goToDay(10);
      await stack.run(UP);
      stack.rewrite(oneToken());
      await stack.run(["stack", "import", "--file", older]);
      await stack.run(NO_CHANGE);
      assert.deepEqual([calls(), await stack.works()], [["refresh"], false]);

      await stack.run(REFRESH);
      assert.match((await stack.run(UP)).output, /may live on/);
      assert.ok(await stack.works());
      await stack.run(DESTROY);
      assert.equal(sandbox.liveGrants().length, 1);
    });

    it("a login on a slow clock is corrected by refresh, and one on a fast clock by up", async () => {
      const { sandbox, workspace, stackOf, calls } = await engineUnder(host, { tokenLife: 900, grantLife: 2 * 86_400 });
      const on = (seconds) => ({ env: { SHIFT_CLOCK_SECONDS: String(seconds) } });
      const [corrected, destroyed, fast] = [
        await stackOf(oneToken()),
        await stackOf(oneToken()),
        await stackOf(oneToken()),
      ];
      for (const stack of [corrected, destroyed]) await stack.run(UP, on(-3 * 86_400));
      await destroyed.run(DESTROY);
      await corrected.run(REFRESH);
      await corrected.run(NO_CHANGE);
      // A login on a clock that disagrees with the server's is verified at once.
      const expected = ["login", "verify", "login", "verify", "revoke", "verify"];
      assert.deepEqual([calls(), sandbox.liveGrants().length], [expected, 1]);

      await fast.run(UP, on(13 * 3600));
      workspace.pass(3600, sandbox);
      await fast.run(["up", "--yes"]);
      assert.deepEqual([calls(), await fast.works()], [["login", "verify", "verify", "refresh"], true]);
    });
  });
}

describe("under pulumi and the plugin", function () {
  this.timeout(ENGINE_TIMEOUT);

  it("a saved plan has no password in plain text if a provider has an unknown input, and none at all if the token has", async () => {
    const { stack, sandbox, workspace } = await stackWith("plugin", {});
    const plan = planIn(workspace);
    const { password } = sandbox.args;
    const unknown = { state: "${source.id}" };
    const program = (own, defaults) =>
      oneToken(
        { password, ...own },
        { provider: "${tokens}" },
        {
          source: certificate("a"),
          tokens: { type: "pulumi:providers:venafi-token", properties: defaults },
        },
      );
    const plansPassword = async (...flags) => {
      await stack.run(["preview", "--save-plan", plan, ...flags]);
      return readFileSync(plan, "utf8").includes(password);
    };

    // Pulumi then skips the check that holds the password back.
    stack.rewrite(program({}, unknown));
    assert.equal(await plansPassword(), false);

    stack.rewrite(program(unknown, {}));
    assert.equal(await plansPassword("--show-secrets"), false);
    await stack.run([...UP, "--plan", plan]);
    assert.ok(await stack.works());
  });

  it("a password of digits that YAML has made a number is refused with the cause, and a way round that works", async () => {
    const { stackOf, assertNoLeak } = await engineUnder("plugin", { users: { ann: "1234567891" } });
    // YAML does that to one that is declared a string too, but Pulumi may mend that.
    const config = { pw: { type: "integer", secret: true } };
    const stack = await stackOf({ config, ...oneToken({ password: "${pw}" }) });
    const env = { VCERT_PASSWORD: undefined };
    await stack.run(["config", "set-all", "--secret", "pw=1234567891", "--secret", "venafi-token:password=1234567891"]);
    assert.match(await fails(stack, UP, env), /`password` must be a string.*YAML made it.*venafi-token:password/);
    stack.rewrite(oneToken());
    await stack.run(UP, { env });
    assert.ok(await stack.works());
    assertNoLeak();
  });
});
