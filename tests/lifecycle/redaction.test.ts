import assert from "node:assert/strict";
import { withRedaction } from "../../provider/lifecycle/operation-context";
import { failure } from "../support/driver";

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
});
