import assert from "node:assert/strict";
import { VedauthClient } from "../../provider/vedauth/client";
import { replace, setEnv } from "../support/cleanup";
import { Driver, failure, oneRun, setUp } from "../support/driver";
import { ENCODINGS, FIREWALL_PAGE, startEchoServer } from "../support/echo";
import { due } from "../support/faults";
import { manifest } from "../support/projects";
import { startProxy } from "../support/proxy";

const traceIn = (printed) => printed.match(/trace .*/g) ?? [];

describe("the error of a failed call", () => {
  it("has a second line with the time, the address and the request id if VEDauth did not cause it", async () => {
    const { stack, sandbox, clock } = await due();
    sandbox.inject({ times: Infinity, reply: FIREWALL_PAGE });
    const evidence = `time ${clock.day(61)}, address ${new URL(sandbox.url).host}, x-request-id "7f3a-0042", id on the page "4711081542".`;
    for (const command of ["up", "refresh", "destroy"]) {
      const { message, code } = await failure(stack[command]());
      assert.deepEqual(message.split("\n").slice(1), [`For the server's administrator: ${evidence} [${code}]`]);
    }
    assert.deepEqual(traceIn(stack.printed), []);
  });

  it("has it for a connection that fails, and for a login that was not tried because of another", async () => {
    const { stack, sandbox } = await setUp();
    await sandbox.stop();
    const run = oneRun();
    const errors = await Promise.all([1, 2].map(() => failure(new Driver(stack.args, run).up())));
    assert.match(errors[1].message, /^Not tried/);
    for (const { message } of errors) assert.ok(message.includes(`address ${new URL(sandbox.url).host}. [`), message);
  });

  it("names the proxy, and never its password", async () => {
    const { stack, sandbox } = await setUp();
    const { address } = await startProxy({ credentials: "ann:proxy-password" });
    setEnv({ HTTPS_PROXY: `http://ann:proxy-password@${address}`, VENAFI_TOKEN_TRACE: "1" });
    sandbox.inject({ reply: FIREWALL_PAGE });
    const said = (await failure(stack.up())).message + stack.printed;
    assert.deepEqual([said.split(`proxy ${address}`).length - 1, said.includes("proxy-password")], [2, false]);
  });

  it("has one line when VEDauth itself refused", async () => {
    const { stack } = await setUp({}, { password: "wrong" });
    assert.doesNotMatch((await failure(stack.up())).message, /\n|administrator:/);
  });

  it("shows no address, here or in the trace, when url is secret", async () => {
    const { stack, sandbox } = await setUp(
      { pathPrefix: "/hidden" },
      { state: "n0nce-77", __secretInputs: ["url", "scope"] },
    );
    setEnv({ VENAFI_TOKEN_TRACE: "1" });
    stack.set({ url: sandbox.url.replace("127.0.0.1", "localhost") });
    sandbox.inject({
      reply: { status: 403, body: `<p>${stack.args.url.toUpperCase()} refuses Certificate:Manage, n0nce-77</p>` },
    });
    const said = (await failure(stack.up())).message + stack.printed;
    assert.equal(said.match(/address \[secret\]/g).length, 2);
    assert.doesNotMatch(said, /localhost|127\.0\.0\.1|hidden|manage|n0nce/i);
  });
});

describe("VENAFI_TOKEN_TRACE", () => {
  beforeEach(() => setEnv({ VENAFI_TOKEN_TRACE: "1" }));

  it("prints a line for each try, and nothing of a success's body", async () => {
    const { stack, sandbox } = await setUp();
    sandbox.inject({ times: 2, reply: { status: 503 } });
    await stack.up();
    const start = `POST /vedauth/authorize/oauth, address ${new URL(sandbox.url).host}, status`;
    assert.deepEqual(
      stack.printed.match(/^ci-\w+: trace \d{4}-\S+Z .*/gm).map((line) => line.replace(/^.*?Z | \d+ ms,/g, "")),
      [`${start} 503, try 1`, `${start} 503, try 2`, `${start} 200, try 3`],
    );
  });

  it("adds the headers of a request and a hop, and a page's visible text", async () => {
    const { stack, sandbox } = await setUp();
    sandbox.inject({ reply: FIREWALL_PAGE });
    await failure(stack.up());
    assert.equal(
      traceIn(stack.printed)[0].split("try 1, ")[1],
      'via "1.1 waf-3", x-request-id "7f3a-0042", ' +
        'text "Request Rejected The requested URL was rejected. Your support ID is: 4711081542"',
    );
  });

  it("names a network fault", async () => {
    const { stack, sandbox } = await setUp();
    await sandbox.stop();
    await failure(stack.up());
    assert.match(traceIn(stack.printed)[4], /ECONNREFUSED \(phase: connecting\), \d+ ms, try 5$/);
  });

  for (const value of ["", "0", "false"]) {
    it(`is off when it is "${value}"`, async () => {
      setEnv({ VENAFI_TOKEN_TRACE: value });
      const { stack } = await setUp();
      await stack.up();
      assert.equal(stack.printed, "");
    });
  }

  it("cannot fail a call", async () => {
    const { sandbox } = await setUp();
    const showProgress = () => assert.fail("the trace could not be printed");
    const client = new VedauthClient({ ...sandbox.args, timeout: 10, secrets: [], showProgress });
    assert.ok(await client.verify(sandbox.issueGrant().accessToken));
  });

  it("hides a cookie, a redirect's session and a token of the page's own", async () => {
    const { stack, sandbox } = await setUp();
    const headers = {
      ...FIREWALL_PAGE.headers,
      Location: "https://u:pw@sso/in;jsessionid=s3ss?t=t1ck",
      "X-Auth": "h1dden",
    };
    const body = { note: "Your c00kie-value-1234 is bad", access_token: "never-seen-before-01" };
    sandbox.inject({ reply: { status: 302, headers, body } });
    await failure(stack.up());
    assert.match(stack.printed, /location "https:\/\/sso\/in".*Your \[redacted\] is bad/);
    assert.doesNotMatch(stack.printed, /c00kie|s3ss|t1ck|h1dden|never-seen/);
  });

  for (const [form, encode] of Object.entries(ENCODINGS)) {
    it(`shows no piece of a credential that a page repeats ${form}`, async () => {
      const { url, trustBundle, requests } = await startEchoServer(encode);
      const [password, token] = ['Zq7 <b>w&"Kü9/Xv+r4', "k9Jd+Qw/Zx81LmNo4PqRsT"];
      const jwt = `eyJhbGciOiJIUzI1NiJ9.${Buffer.from('{"sub":"job-81"}').toString("base64url")}.c2lnbmF0dXJlLXg5`;
      const lines = [];
      const client = new VedauthClient({
        url,
        trustBundle,
        timeout: 10,
        secrets: [],
        showProgress: (it) => lines.push(it),
      });
      const logIn = (method) => client.logIn({ clientId: "c", scope: "s", method });
      for (const [secret, call] of [
        [password, () => logIn({ kind: "password", username: "u", password })],
        [jwt, () => logIn({ kind: "jwt", jwt })],
        [token, () => client.refresh("c", token)],
        [token, () => client.verify(token)],
      ] as const) {
        const error: any = await call().catch((thrown) => thrown);
        const said = `${lines.at(-1)} ${error.message} ${error.evidence}`;
        assert.match(lines.at(-1), /text "Blocked: .*\[redacted\].*\(end\)"/);
        const decodings = (said.match(/[\w+/]{12,}/g) ?? []).flatMap((run) =>
          [0, 1, 2, 3].flatMap((skip) =>
            (["base64", "hex"] as const).map((it) => String(Buffer.from(run.slice(skip), it))),
          ),
        );
        const readable = [said, ...decodings]
          .join(" ")
          .replace(/%(25)?..|&#x\w+;|[\\\s]/g, "")
          .toLowerCase();
        for (const piece of secret.toLowerCase().match(/[a-z\d]{3,}/g)) {
          assert.ok(!readable.includes(piece.slice(-6)), `"${piece}" is in: ${said}`);
        }
      }
      assert.ok(requests[0].includes(`User-Agent: pulumi-venafi-token/${manifest.version}\r\n`));
    });
  }
});

describe("a call that has had no answer for ten seconds", () => {
  it("says once that it is still waiting, and for how long", async () => {
    const { stack, sandbox, clock } = await setUp();
    const { setTimeout: realTimeout } = global;
    replace(global, "setTimeout", (callback, ms, ...rest) =>
      ms === 10_000 && callback.name === "sayStillWaiting"
        ? realTimeout(() => ((clock.waited += 10_000), callback()), 0)
        : realTimeout(callback, ms, ...rest),
    );
    sandbox.inject({ times: 2, reply: { status: 503 } });
    await stack.up();
    assert.match(
      stack.printed,
      /^ci-\w+: Still waiting for https:\S+ to answer the login call, for up to 1[01]\d more seconds\.\n$/,
    );
  });
});
