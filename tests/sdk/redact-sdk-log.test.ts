import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { ROOT } from "../../tools/get-pulumi/cache";

/** What Pulumi's `debug` is given for these lines, in a process that runs `before` and then loads the package. */
function logged(lines, before = "") {
  const script = `
    const { log } = require("@pulumi/pulumi");
    const seen = [];
    const debug = (log.debug = (...args) => seen.push(args));
    ${before};
    require("pulumi-venafi-token");
    for (const line of ${JSON.stringify(lines)}) log.debug(line, "resource", 7);
    console.log(JSON.stringify({ seen, untouched: log.debug === debug }));`;
  return JSON.parse(String(execFileSync("node", ["-e", script], { cwd: ROOT })));
}

const asArguments = (lines) => lines.map((line) => [line, "resource", 7]);

describe("Pulumi's debug log", () => {
  it("has the engine's reply redacted from each line that holds one, and is otherwise unchanged", () => {
    const sdkLines = [
      "RegisterResource RPC finished: resource:a\nb[t]; err: null",
      "ReadResource RPC finished: resource:owner[pulumi:pulumi:StackReference]#...; err: Error: no",
      "RegisterResourceOutputs RPC finished: urn=u; err: null",
      "Invoke RPC finished: tok=a:b:c; err: null",
      "Call RPC finished: tok=a:b:c; err: null",
      "getResource Invoke RPC finished: err: undefined",
    ];
    const programLines = [
      "My RPC finished: err: null, resp: 200",
      "RegisterResource RPC finished: mine, resp: 1",
      "",
      7,
      null,
    ];
    const { seen } = logged([...sdkLines.map((line) => `${line}, resp: a\nsecret, resp: another`), ...programLines]);
    assert.deepEqual(seen, asArguments([...sdkLines, ...programLines]));
  });

  it("has the arguments of an invoke or a call redacted", () => {
    const { seen } = logged([', obj={"accessToken":"secret"}', "mine, obj={}", ", obj=mine"]);
    assert.deepEqual(seen, asArguments([", obj=", "mine, obj={}", ", obj=mine"]));
  });

  for (const [what, before] of Object.entries({
    "redacts it by itself": 'require("@pulumi/pulumi/version").version = "3.278.0"',
    "cannot be changed": "Object.freeze(log)",
    "exports a getter": 'Object.defineProperty(log, "debug", { get: () => debug })',
  })) {
    it(`is left alone where the SDK ${what}`, () => assert.equal(logged([], before).untouched, true));
  }

  for (const [what, before] of Object.entries({
    "does not say its version": 'delete require("@pulumi/pulumi/version").version',
    "no longer exports its log": 'require("@pulumi/pulumi").log = undefined',
    "is missing from the list of modules": 'delete require.cache[require.resolve("@pulumi/pulumi/log")]',
  })) {
    it(`is redacted where the SDK ${what}`, () => assert.equal(logged([], before).untouched, false));
  }
});
