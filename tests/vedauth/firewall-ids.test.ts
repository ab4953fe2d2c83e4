import assert from "node:assert/strict";
import { failure, setUp } from "../support/driver";

const idIn = (message) => /For the server's administrator: .*id on the page "(.*)"/.exec(message)?.[1];

async function blockedBy(status, body, args = {}) {
  const { stack, sandbox } = await setUp({}, args);
  sandbox.inject({ times: Infinity, reply: { status, body } });
  return { message: (await failure(stack.up())).message, printed: stack.printed };
}

describe("the id on a firewall's page", () => {
  for (const status of [200, 403]) {
    it(`is in the first error, which blames something in front of the server, when the status is ${status}`, async () => {
      const { message, printed } = await blockedBy(status, "<html>Rejected.<br>Your support ID is: 4711081542</html>");
      assert.equal(idIn(message), "4711081542");
      assert.match(message, /something in front of the server/);
      assert.doesNotMatch(message, /Rejected/);
      assert.equal(/may live on/.test(printed), status === 200);
    });
  }

  for (const [text, id] of [
    ["<p>Reference&#32;&#35;18&#46;6f2d3e17&#46;1700000000&#x2e;ab12</p>", "18.6f2d3e17.1700000000.ab12"],
    ["<p>Ray ID: <strong>7d2c9f1e8a3b4c5d</strong> &bull; Your IP</p>", "7d2c9f1e8a3b4c5d"],
    ["<p>Your support ID is: &lt;4711081542&gt;</p>", "4711081542"],
    ...["is: <4711081542>", "[4711081542]", 'is "4711081542"', "- 4711081542", "(4711081542)"].map((end) => [
      `<p>Your support ID ${end}</p>`,
      "4711081542",
    ]),
    ["Request unsuccessful. Incident ID: 1234000-56789.", "1234000-56789"],
    [`<p>${"We are sorry. ".repeat(200)}Request id 3fa85f64-5717-4562-b3fc</p>`, "3fa85f64-5717-4562-b3fc"],
    ['<script>id = 123456789</script><p id="4711081542">Invalid 123456789, id faded-face</p>', undefined],
    ["<p>Session ID: 4711081542</p>", undefined],
  ]) {
    it(`is ${id} in ${text.slice(-60)}`, async () => assert.equal(idIn((await blockedBy(403, text)).message), id));
  }

  it("is never a secret, or a part of one", async () => {
    for (const password of ["4711081542", "4711081542 and more", "c0ffee-4711081542"]) {
      const { message } = await blockedBy(200, `<p>Your ID is: ${password}</p>`, { password });
      assert.doesNotMatch(message, /4711/);
    }
    const { message } = await blockedBy(200, "<r><id>4711081542</id><access_token>a</access_token></r>");
    assert.doesNotMatch(message, /4711/);
  });
});
