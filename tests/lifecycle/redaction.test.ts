import assert from "node:assert/strict";
import { withRedaction } from "../../provider/lifecycle/operation-context";
import { hideSecrets } from "../../provider/redaction";
import { failure, setUp } from "../support/driver";
import { HOSTS } from "../support/hosts";
import { driverUnder } from "../support/plugin-host";

describe("text that leaves the lifecycle", () => {
  const [accessToken, password] = ["GkoqjD3nQ+kfsSfrdNIsbA==", "correct horse battery"];
  const data: any = {
    settings: { url: "https://tpp.example.com/venafi", clientId: "pulumi" },
    grant: { accessToken },
    inputs: { credential: { kind: "password", password } },
  };

  it("has its secrets hidden, even if the message has forgotten to, and keeps its own words", async () => {
    const shown = [];
    const show = (...parts) => void shown.push(...parts);
    const resource = {
      secretInputs: new Set(["url", "clientId"]),
      notices: { progress: show, note: show, warn: show },
    };
    const text = `${accessToken} ${password} ${data.settings.url} tpp.example.com:443, so run pulumi up`;
    const error = await failure(
      withRedaction(resource, data, async (notices) => {
        notices.progress(text);
        notices.note(text);
        notices.warn(text, text);
        throw new Error(text);
      }),
    );
    const expected = "[redacted] [redacted] [secret] [secret]:443, so run pulumi up";
    assert.deepEqual([...shown, error.message], Array(5).fill(expected));
  });

  for (const host of HOSTS) {
    it(`has its secrets hidden in a failed check too, under the ${host}`, async () => {
      const stack = await driverUnder(host, await setUp({}, { password, [password]: "pasted as a name" }));
      const { message } = await failure(stack.up());
      assert.match(message, /`\[redacted\]` is not an input/);
    });
  }

  it("hides a secret host in capitals, and the address that it resolves to", () => {
    const text = "TPP.EXAMPLE.COM (connect ECONNREFUSED 10.1.2.3:443) (connect ETIMEDOUT fd00::1:443)";
    assert.equal(
      hideSecrets(text, [], data.settings.url),
      "[secret] (connect ECONNREFUSED [secret]:443) (connect ETIMEDOUT [secret]:443)",
    );
  });

  it("keeps the id to abandon, even if the resource is named after a secret client id", () => {
    const advice = "run it with VENAFI_TOKEN_ABANDON=cert-manager-prod-fadbf2f5 set.";
    assert.equal(hideSecrets(`cert-manager-prod: ${advice}`, ["cert-manager-prod"]), `[redacted]: ${advice}`);
  });
});
