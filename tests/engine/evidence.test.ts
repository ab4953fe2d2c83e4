import assert from "node:assert/strict";
import { ENCODINGS, FIREWALL_PAGE, startEchoServer } from "../support/echo";
import { ENGINE_TIMEOUT, fails, UP } from "../support/engine";
import { scratchFile } from "../support/files";
import { engineUnder, HOSTS, oneToken } from "../support/hosts";
import { jwtWith } from "../support/jwt";
import { manifest } from "../support/projects";

/** Pulumi prints a diagnostic as it arrives, and again in its summary. */
const summaryOf = (output) => output.split("Diagnostics:")[1];

describe("on the real engine", function () {
  this.timeout(ENGINE_TIMEOUT);

  for (const host of HOSTS) {
    it(`under the ${host}, a blocked login gives evidence, the trace has each try, and a slow call says so`, async () => {
      const { sandbox, stackOf, assertNoLeak } = await engineUnder(host);
      const stack = await stackOf(oneToken());
      const env = { VENAFI_TOKEN_TRACE: "1" };

      const echo = await startEchoServer(ENCODINGS["URL-encoded"]);
      const echoed = await fails(stack, UP, { ...env, VCERT_URL: echo.url, VCERT_TRUST_BUNDLE: echo.trustBundle });
      assert.match(echoed, /trace .*text "Blocked: .*\[redacted\]/);
      assert.ok(echo.requests[0].includes(`User-Agent: pulumi-venafi-token/${manifest.version}\r\n`));

      sandbox.inject({ reply: FIREWALL_PAGE });
      const blocked = summaryOf(await fails(stack, UP, env));
      assert.match(
        blocked,
        /administrator: time \d{4}\S+Z, address 127\.0\.0\.1:\d+, x-request-id "7f3a-0042", id on the page "4711081542"\. \[blocked\]/,
      );
      assert.match(blocked, /ci\S*: trace .*status 403.*Your support ID is: 4711081542/);

      sandbox.inject({ times: 2, reply: { status: 503 } });
      sandbox.inject({ delay: 11, reply: (body) => body });
      const slow = summaryOf((await stack.run(UP, { env })).output);
      assert.deepEqual(slow.match(/(?<=trace .*status )\d+/g), ["503", "503", "200"]);
      assert.equal(slow.match(/Still waiting .* login call, for up to 1\d\d more seconds/g).length, 1);
      assertNoLeak("c00kie");
    });

    it(`under the ${host}, a message names what is wrong with a value that looks right`, async () => {
      const { sandbox, stackOf, assertNoLeak } = await engineUnder(host);
      const stack = await stackOf(oneToken());
      const keyStore = scratchFile(Buffer.from(`feedfeed00000002${"00".repeat(40)}`, "hex"));
      const invalid = { VCERT_URL: `"${sandbox.url}"` };
      stack.rewrite(oneToken({ p12CertData: keyStore }));
      const refusedByUs = await fails(stack, UP, invalid);
      for (const words of [/`url` is wrapped in quotes/, /Java key store.*PKCS#12/]) assert.match(refusedByUs, words);

      stack.rewrite(oneToken({ username: "corp\tom" }));
      const refusedByServer = await fails(stack, UP, { VCERT_PASSWORD: `"${sandbox.args.password}"` });
      assert.match(refusedByServer, /a tab .*double the backslash.*`password` is wrapped in quotes/);

      stack.rewrite(oneToken());
      const missing = await fails(stack, UP, { VCERT_PASSWORD: undefined });
      assert.match(missing, /`password` is missing.* Set VCERT_PASSWORD.*stack config/);

      const jwt = jwtWith({ exp: 1_700_000_000, iss: "https://ci.example.com", aud: "vault" });
      const expired = await fails(stack, UP, { VCERT_PASSWORD: undefined, VCERT_EXTERNAL_JWT: jwt });
      assert.match(expired, /expired on 2023-11-14T22:13:20Z.*"https:\/\/ci\.example\.com".*audience is "vault"/);

      await stack.run(UP);
      const { output } = await stack.run(UP, { env: { VCERT_PASSWORD: undefined, VCERT_EXTERNAL_JWT: "null" } });
      assert.match(output, /warning: .*`jwt` is not a JWT/);
      assertNoLeak();
    });
  }
});
