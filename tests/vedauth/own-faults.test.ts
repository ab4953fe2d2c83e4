import assert from "node:assert/strict";
import tls from "node:tls";
import replyBody = require("../../provider/https/reply-body");
import replies = require("../../provider/vedauth/replies");
import { replace } from "../support/cleanup";
import { failure, setUp } from "../support/driver";

const throwing = (error) => () => {
  throw error;
};

describe("a bug of ours", () => {
  for (const [where, sent, breakIt] of [
    ["while a body is read", true, () => replace(replyBody, "readBody", undefined)],
    ["that has a code", true, () => replace(replyBody, "readBody", () => Buffer.from(1 as any))],
    ["while tokens are read", true, () => replace(replies, "readTokenReply", throwing(new Error("kept-quiet")))],
    ["while connecting", false, () => replace(tls, "connect", throwing(new TypeError("kept-quiet")))],
  ] as const) {
    it(`${where} is reported as ours, with whether the request left`, async () => {
      const { stack, calls } = await setUp();
      breakIt();
      const { code, message } = await failure(stack.up());
      assert.deepEqual([code, calls()], ["internal", sent ? ["login"] : []]);
      assert.match(message, /a fault of its own; please report it: \w*Error .*in [\w.-]+:\d+\./);
      assert.match(message, sent ? /login request had been sent/ : /login request had not been sent/);
      assert.doesNotMatch(message, /network|Could not reach|kept-quiet/);
      assert.equal(/may live on/.test(stack.printed), sent);
    });
  }
});
