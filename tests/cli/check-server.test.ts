import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import timers from "node:timers/promises";
import { promisify } from "node:util";
import { runChecks } from "../../cli/check-server/checks";
import { Findings } from "../../cli/check-server/findings";
import { Probe } from "../../cli/check-server/probe";
import { Report } from "../../cli/check-server/report";
import { scheduleFor } from "../../cli/check-server/schedule";
import { targetIn } from "../../cli/check-server/target";
import { Transcript } from "../../cli/check-server/transcript";
import { clientFor } from "../../provider/lifecycle/operation-context";
import { ROOT } from "../../tools/get-pulumi/cache";
import { replace } from "../support/cleanup";
import { DAY, HOUR, MINUTE } from "../support/clock";
import { flagsFor } from "../support/command";
import { sandboxForTest, setUp } from "../support/driver";
import { scratchFile } from "../support/files";

/** Runs the checks in this process, on a clock that only pauses move. `lines` are all but the oks and tips. */
async function findings(options, arrange: (sandbox, clock) => object | void = () => undefined) {
  const { sandbox, clock } = await setUp(options);
  const start = clock.now;
  replace(timers, "setTimeout", async (ms) => clock.pass(ms / 1000));
  replace(
    performance,
    "now",
    () => Object.getPrototypeOf(performance).now.call(performance) + (clock.now - start) * 1000,
  );
  const { url, trustBundle, clientId, scope, username, password } = sandbox.args;
  const login = arrange(sandbox, clock) || { username, "password-file": scratchFile(password) };
  const target = await targetIn({ url, "client-id": clientId, scope, "trust-bundle": trustBundle, ...login });
  const transcript = new Transcript();
  const report = new Report(target, transcript);
  const client = await clientFor(target.settings, target.inputs, { observe: transcript.observe });
  const [lines, oks] = [[], []];
  const found = new Findings((verdict, finding, detail) => {
    report.addFinding(verdict, finding);
    if (verdict === "ok") oks.push(finding);
    if (verdict !== "ok" && verdict !== "tip") lines.push(`${verdict} ${finding}${detail ? `: ${detail}` : ""}`);
  });
  await runChecks(new Probe(client, transcript, target.login, found));
  return {
    sandbox,
    oks: oks.join("\n"),
    lines: lines.join("\n"),
    live: sandbox.liveGrants().length,
    report: report.toText(),
  };
}

const without =
  (...fields) =>
  (body) =>
    Object.fromEntries(Object.entries(body).filter(([name]) => !fields.some((field) => name.startsWith(field))));
const DEAD = { status: 401, body: { error: "invalid_token" } };
const ALIVE = { status: 200, body: { identity: "someone" } };
const IIS = { status: 403, body: "<title>Forbidden</title>" };
const ABSENT = { status: 404, body: "<title>Not found</title>" };
const always = (on, reply) => (sandbox) => sandbox.inject({ on, times: Infinity, reply });
/** Answers the calls of that kind which come after `earlier` others. */
const after =
  (earlier, on, reply, times = 1) =>
  (sandbox) => {
    sandbox.inject({ on, times: earlier, reply: (body) => body });
    sandbox.inject({ on, times, reply: reply === "tokens" ? tokensOf(sandbox.issueGrant()) : reply });
  };
const from = (earlier, on, reply) => after(earlier, on, reply, Infinity);
const tokensOf = (grant) => ({ status: 200, body: { access_token: grant.accessToken } });

describe("the check of a real server", () => {
  it("passes on the sandbox through npm run, says how long tokens live, and leaves no grant", async function () {
    this.timeout(120_000);
    const sandbox = await sandboxForTest();
    const report = scratchFile("");
    const args = ["run", "-s", "check-server", "--", ...flagsFor(sandbox).all, "--report", report];
    const { stdout } = await promisify(execFile)("npm", args, { cwd: ROOT });
    assert.match(stdout, /^((ok |tip) {3}.*\n){20}$/);
    assert.match(
      stdout,
      /tokens live 90 days\n.*grants live 365 days[^]*switched on[^]*daily, with refreshWindow "30d"/,
    );
    assert.ok(!stdout.includes(sandbox.args.password) && !stdout.includes("=="));
    assert.deepEqual(sandbox.liveGrants(), []);

    const { exchanges } = JSON.parse(readFileSync(report, "utf8"));
    assert.deepEqual(
      exchanges.map(({ path, status }) => [path, status]),
      sandbox.calls.map(({ path, outcome }) => [path, outcome]),
    );
  });

  it("accepts an old server, and one that says more when it revokes", async () => {
    for (const options of [{ legacy: true }, { revokeSaysMore: true }]) {
      const { lines, live } = await findings(options);
      assert.deepEqual([lines, live], ["", 0]);
    }
  });

  for (const [options, arrange] of [
    [{ refresh: false }],
    [{ refreshEndpoint: false }],
    [{}, (sandbox) => sandbox.inject({ on: "refresh", reply: { status: 404 } })],
  ] as any) {
    it(`notes that refresh is switched off, with ${arrange ? "a 404" : JSON.stringify(options)}`, async () => {
      const { lines, live } = await findings(options, arrange);
      assert.match(lines, /^note refresh is switched off[^\n]*$/);
      assert.equal(live, 0);
    });
  }

  it("finds a server whose refresh moves the grant's end", async () => {
    const reply = (body) => (body.access_token ? { ...body, refresh_until: body.refresh_until + 60 } : body);
    const { lines, live } = await findings({}, (sandbox) => sandbox.inject({ on: "refresh", times: Infinity, reply }));
    assert.deepEqual([lines, live], ["FAIL a refresh does not move the grant's end", 0]);
  });

  it("revokes what it made when it has to stop early", async () => {
    const { lines, live } = await findings({}, (sandbox) => always("verify", IIS)(sandbox));
    assert.match(lines, /^FAIL the checks stopped: .*403[^\n]*$/);
    assert.equal(live, 0);
  });

  it("says which grants it could not revoke, or lost", async () => {
    const { lines, live } = await findings({ revokeNeedsScope: true });
    assert.deepEqual([lines.match(/a grant is not revoked/g).length, live], [2, 2]);
    const lost = await findings({}, (sandbox) => sandbox.inject({ on: "refresh", afterActing: true, reply: "reset" }));
    assert.match(lost.lines, /^FAIL a refresh's reply was lost; look for its grant/);
    assert.deepEqual([lost.lines.match(/a grant may not be revoked/g).length, lost.live], [1, 1]);
  });

  it("advises a schedule whose window holds three runs", () => {
    assert.deepEqual([90 * DAY, 7 * DAY, 2 * DAY, 8 * HOUR, HOUR, 15 * MINUTE].map(scheduleFor), [
      'run `pulumi up` daily, with refreshWindow "30d"',
      'run `pulumi up` daily, with refreshWindow "3d"',
      'run `pulumi up` hourly, with refreshWindow "16h"',
      'run `pulumi up` hourly, with refreshWindow "3h"',
      'run `pulumi up` every 15 minutes, with refreshWindow "45m"',
      'run `pulumi up` just before each use, with refreshWindow "90%"',
    ]);
  });
});

describe("a server that is right", () => {
  const passes = ({ lines, live }) => assert.deepEqual([lines, live], ["", 0]);

  for (const legacy of [false, true]) {
    const kind = legacy ? "an old" : "a new";
    it(`passes as ${kind} one whose clock is off and whose calls are slow`, async () => {
      for (const [skew, on] of [
        [10 * MINUTE, "login"],
        [-10 * MINUTE, "verify"],
        [3 * DAY, "refresh"],
      ]) {
        const result = await findings({ legacy }, (sandbox, clock) => {
          sandbox.advance(skew);
          // The server wakes, and only then acts.
          const { handle } = sandbox;
          let slow = true;
          const path = { login: "oauth", verify: "verify", refresh: "authorize/token" }[on];
          replace(sandbox, "handle", (request, response) => {
            if (slow && request.url.endsWith(path)) [slow] = [false, clock.pass(8)];
            return handle.call(sandbox, request, response);
          });
        });
        passes(result);
        assert.match(result.oks, /same deadlines\b[^]*does not move/);
      }
    });

    it(`passes as ${kind} one behind a proxy whose Date is off`, async () => {
      for (const dateSkew of [10 * MINUTE, -3 * DAY, 3 * DAY]) {
        const result = await findings({ legacy, dateSkew, tokenLife: 8 * HOUR });
        passes(result);
        assert.match(result.oks, /tokens live 8 hours\ngrants live 365 days/);
      }
    });
  }

  it("passes when a node learns of new tokens late", async () => {
    for (const refresh of [true, false]) {
      const { lines, live } = await findings({ nodeLag: 4, refresh });
      assert.deepEqual([lines.replace(/^note refresh is switched off for the API.*/, ""), live], ["", 0]);
    }
  });

  it("passes whichever one call a late node answers", async () => {
    for (const earlier of [0, 2, 3, 4, 6, 8]) passes(await findings({}, after(earlier, "verify", DEAD)));
    for (const earlier of [5, 7, 9]) passes(await findings({}, after(earlier, "verify", ALIVE)));
    for (const earlier of [0, 2]) passes(await findings({}, after(earlier, "revoke", { status: 202 })));
    passes(await findings({}, after(1, "revoke", { status: 200 })));
  });

  it("gets a refresh token only once every node can know what became of it", async () => {
    const times = [];
    await findings({}, (sandbox, clock) => {
      const { handle } = sandbox;
      replace(sandbox, "handle", (request, response) => {
        if (!request.url.endsWith("verify")) times.push([request.url.endsWith("authorize/token"), clock.now]);
        return handle.call(sandbox, request, response);
      });
    });
    const waits = times.flatMap(([isRefresh, time], index) => (isRefresh ? [time - times[index - 1][1]] : []));
    assert.deepEqual(waits, [5, 5, 5]);
  });

  it("passes when a gateway gives up on a revocation that is carried out", async () => {
    passes(
      await findings({}, (sandbox) => sandbox.inject({ on: "revoke", afterActing: true, reply: { status: 504 } })),
    );
  });

  it("gets only a note when a gateway gives up on its first login", async () => {
    const { lines } = await findings({}, after(0, "login", { status: 504 }));
    assert.match(lines, /^note a login's reply was lost; look for its grant[^\n]*$/);
  });

  it("passes when only one of its replies cuts a token's life at the grant's end", async () => {
    const cut = (body) => (body.access_token ? { ...body, expires: body.refresh_until, expires_in: undefined } : body);
    passes(await findings({ grantLife: 30 * DAY }, always("login", cut)));
  });

  it("gets only a note when it keeps a revoked token's session", async () => {
    const { lines, live } = await findings({}, from(7, "verify", ALIVE));
    assert.match(lines, /^note verify still accepts the token of a revoked grant[^\n]*$/);
    assert.equal(live, 0);
  });

  for (const [options, reply] of [
    [{}, ABSENT],
    [{ legacy: true }, ABSENT],
    [{ legacy: true }, { status: 200, body: {} }],
    [{ revokeSaysMore: true }, ABSENT],
  ]) {
    it(`is told only what could be established when verify gives ${reply.status}, with ${JSON.stringify(options)}`, async () => {
      const { lines, oks, live } = await findings(options, always("verify", reply));
      assert.match(lines, /^note the server lacks the verify of 20.4[^]*skip verify rejects a revoked token/);
      assert.doesNotMatch(lines, /FAIL|not (be )?revoked/);
      assert.doesNotMatch(oks, /verify|working|that works|kills the old/);
      assert.match(oks, /works once[^]*can revoke[^]*kills the refresh token[^]*every grant/);
      assert.equal(live, 0);
    });
  }

  it("is not said to keep a grant when verify fails only after the revocation", async () => {
    const { lines, live } = await findings({}, from(7, "verify", ABSENT));
    assert.match(lines, /^FAIL the checks stopped: .*404[^\n]*$/);
    assert.equal(live, 0);
  });
});

describe("each check of a real server", () => {
  const noEnds = (sandbox) => always(undefined, without("expires", "refresh_until", "valid_for"))(sandbox);

  const CASES = [
    ["FAIL", "verify accepts the token", always("verify", DEAD)],
    ["FAIL", "verify rejects a made-up token", always("verify", ALIVE)],
    ["FAIL", "the server says when the token ends", noEnds],
    ["FAIL", "verify gives the same deadlines", after(0, "verify", (body) => ({ ...body, valid_for: DAY }))],
    ["FAIL", "verify gives the same deadlines", after(0, "verify", (body) => ({ ...body, expires_unix_time: 9e9 }))],
    ["skip", "verify gives the same deadlines", noEnds],
    ["skip", "verify gives the same deadlines", always("login", without("expires", "refresh_until"))],
    ["skip", "verify gives the same deadlines", always("verify", without("expires", "valid_for"))],
    ["note", "the server names no end for grants", noEnds],
    ["note", "scope that was not granted", (sandbox) => sandbox.configure({ grantScope: "ssh" })],
    ["skip", "the whole scope is granted", always(undefined, without("scope"))],
    ["FAIL", "a second login leaves the first token working", from(3, "verify", DEAD)],
    ["FAIL", "refresh is switched on", always("refresh", without("refresh_token"))],
    ["FAIL", "refresh is switched on", from(4, "verify", DEAD)],
    ["skip", "a refresh does not move the grant's end", noEnds],
    ["note", "the old access token outlives a refresh", from(5, "verify", ALIVE)],
    ["FAIL", "a refresh token works once", after(1, "refresh", "tokens")],
    ["skip", "a refresh token works once", after(1, "refresh", IIS)],
    ["skip", "a refresh token works once", after(1, "refresh", { status: 400, body: { error: "slow_down" } })],
    ["FAIL", "sending a spent refresh token leaves the grant working", from(6, "verify", DEAD)],
    ["skip", "sending a spent refresh token leaves the grant working", after(1, "refresh", IIS)],
    ["FAIL", "a token can revoke its own grant", from(0, "revoke", { status: 202 })],
    ["FAIL", "verify rejects a revoked token", from(0, "revoke", { status: 200 })],
    ["FAIL", "revoking a dead token is not reported as a success", from(1, "revoke", { status: 200 })],
    ["FAIL", "revoking a dead token is not reported as a success", from(1, "revoke", { status: 200, body: "OK" })],
    ["FAIL", "revoking kills the refresh token too", after(2, "refresh", "tokens")],
    ["skip", "revoking kills the refresh token too", after(2, "refresh", IIS)],
    ["skip", "revoking kills the refresh token too", after(1, "login", without("refresh_token"))],
    ["FAIL", "revoking one grant leaves the other working", from(8, "verify", DEAD)],
  ] as const;

  CASES.forEach(([verdict, finding, arrange], index) => {
    it(`can say "${verdict} ${finding}", and then does not call it ok (${index})`, async () => {
      const { lines, oks } = await findings({}, arrange);
      assert.match(lines, new RegExp(`^${verdict} ${finding}${verdict === "skip" ? ".*nothing to compare" : ""}`, "m"));
      assert.ok(!oks.includes(finding), oks);
    });
  });

  it("does not take a 200 for a revocation that never happened, with verify or without", async () => {
    for (const verify of [(body) => body, ABSENT]) {
      const { lines, oks, live } = await findings({}, (sandbox) => {
        always("revoke", { status: 200 })(sandbox);
        always("verify", verify)(sandbox);
      });
      assert.match(lines, /^FAIL revoking kills the refresh token too/m);
      assert.deepEqual([lines.match(/may not be revoked/g)?.length, live, /every grant/.test(oks)], [2, 2, false]);
    }
  });

  it("is not made once verify has rejected a new token, since a rejection would then prove nothing", async () => {
    const { lines, oks, live } = await findings({}, always("verify", DEAD));
    assert.match(lines, /^skip the other checks/m);
    assert.doesNotMatch(oks, /kills|rejects|deadlines/);
    assert.equal(live, 0);
  });

  it("says which deadline it had to compare, and finds an old server's refresh that moves the grant's end", async () => {
    const moved = after(4, "verify", (body) => ({ ...body, expires_unix_time: body.expires_unix_time + 60 }));
    const { lines, oks } = await findings({ legacy: true }, moved);
    assert.match(oks, /same deadlines, of which only the token's could be compared/);
    assert.equal(lines, "FAIL a refresh does not move the grant's end");
  });
});

describe("the check behind a front end", () => {
  /** A cache that keys on the URL alone. It holds the first reply to each of these calls, or starts with `held`. */
  function cache(calls, held = {}) {
    return (sandbox) => {
      const { answer } = sandbox.endpoints;
      const replies = { ...held };
      replace(sandbox.endpoints, "answer", (call) => {
        const ask = () => answer.call(sandbox.endpoints, call);
        return calls.includes(call.name) ? (replies[call.name] ??= ask()) : ask();
      });
    };
  }
  const BOTH = ["verify", "revoke"];
  const NAMES_CACHE = /^FAIL (?=.*cache ).*Authorization header/m;

  it("names a cache, and revokes its one grant through it", async () => {
    for (const calls of [BOTH, ["verify"]]) {
      const { lines, oks, live, report } = await findings({}, cache(calls));
      assert.match(
        lines,
        /^FAIL verify rejects a made-up token: .*cache .*Authorization.*\nskip the other checks[^\n]*$/,
      );
      assert.match(report, /FAIL verify rejects a made-up token/);
      assert.deepEqual([live, /every grant/.test(oks)], [0, true]);
    }
  });

  const WARM = { revoke: { status: 200, body: {} } };
  for (const [what, options, arrange, left] of [
    ["holds an earlier revocation", {}, cache(BOTH, WARM), 1],
    ["holds one, and the integration has no refresh", { refresh: false }, cache(BOTH, WARM), 1],
    ["holds one, and the server has no refresh", { refreshEndpoint: false }, cache(BOTH, WARM), 1],
    ["holds an earlier refusal", {}, cache(BOTH, { verify: DEAD, revoke: { status: 202 } }), 1],
    ["covers only revoke", {}, cache(["revoke"]), 1],
    ["covers only revoke, and holds an earlier one", {}, cache(["revoke"], WARM), 2],
    ["is in front of a server with no verify", {}, cache(BOTH, { verify: ABSENT }), 1],
    ["is in front of one with no refresh either", { refresh: false }, cache(BOTH, { verify: ABSENT }), 1],
  ] as const) {
    it(`names a cache that ${what}, and each grant that is left`, async () => {
      const { lines, oks, live } = await findings(options, arrange);
      assert.match(lines, NAMES_CACHE);
      assert.deepEqual(
        [lines.match(/may not be revoked/g)?.length, live, /every grant/.test(oks)],
        [left, left, false],
      );
    });
  }

  const NO_HEADER = {
    status: 401,
    body: { error: "invalid_token", error_description: "Authorization:Bearer parameter is missing or empty." },
  };
  for (const [what, calls, reply, left] of [
    ["from every call", BOTH, NO_HEADER, 1],
    ["from verify alone", ["verify"], NO_HEADER, 0],
    ["from revoke alone", ["revoke"], NO_HEADER, 2],
    ["in front of a server that does not say so", BOTH, DEAD, 1],
  ] as const) {
    it(`names an Authorization header that is dropped ${what}, and each grant that is left`, async () => {
      const { lines, live } = await findings({}, (sandbox) => calls.forEach((on) => always(on, reply)(sandbox)));
      assert.match(
        lines,
        reply === DEAD ? /^FAIL .*drop the Authorization header/ : /^FAIL the Authorization header reaches/,
      );
      assert.deepEqual([lines.match(/not (be )?revoked; look for/g)?.length ?? 0, live], [left, left]);
    });
  }

  it("does not fail when the made-up token gets a page or an error in place of the server's refusal", async () => {
    assert.equal((await findings({}, after(1, "verify", IIS))).lines, "");
    const { lines, live } = await findings({}, after(1, "verify", { status: 200, body: "<title>Blocked</title>" }));
    assert.match(lines, /^skip verify rejects a made-up token[^\n]*$/);
    assert.equal(live, 0);
  });
});

describe("the report of that check", () => {
  const USER = {
    users: { "AD+Acmecorp:Zelda": 'Tr0ub"4/dör &x' },
    clientIds: ["Acme-Robot"],
    pathPrefix: "/backoffice",
  };
  const STRANGERS = [
    "tpp.internal.example",
    "https://sso.example/login?ticket=abc",
    "10.20.30.40",
    "fd00::1234",
    "WIN-SRV01",
    "bob@example.org",
    "OTHER\\carol",
    "CN=Dave Smith",
    "'erin'",
    "S-1-5-21-1004336348",
    "de3944a8-3479-4450-b412-0dacd642017d",
  ];

  function assertAnonymous({ report, sandbox }, more) {
    const sent = sandbox.calls.flatMap(({ accessToken, body }) => [accessToken, body.refresh_token, body.jwt]);
    const known = ["Zelda", "Acme", "Tr0ub", "backoffice", "127.0.0.1", "local:", ...sent.filter(Boolean), ...more];
    for (const text of known) assert.ok(!report.toLowerCase().includes(text.toLowerCase()), `${text} is in ${report}`);
  }

  it("has each exchange's status, reason phrase, headers, shape and error words", async () => {
    const result = await findings(USER);
    const { exchanges } = JSON.parse(result.report);
    const [{ headers, body, ...login }] = exchanges;
    assert.deepEqual(login, { call: "login", path: "/vedauth/authorize/oauth", status: 200, reasonPhrase: "OK" });
    assert.deepEqual(
      [headers["content-type"], body.access_token, body.token_type, body.expires_in, body.scope],
      ["application/json; charset=utf-8", "<string of 24 characters>", "Bearer", 90 * DAY - 1, "certificate:manage"],
    );
    assert.deepEqual(exchanges.find(({ status }) => status === 400).body, {
      error: "invalid_grant",
      error_description: "Grant has been revoked, has expired, or the refresh token is invalid",
    });
    assertAnonymous(result, []);
  });

  for (const [where, toReply] of Object.entries({
    "OAuth's error object": (text) => ({ body: { error: "denied", error_description: text } }),
    "fields of its own": (text) => ({ body: { [text]: 1, deep: [{ text }], scope: text } }),
    "the reason phrase": (text) => ({ reasonPhrase: text }),
    "plain text": (text) => ({ body: text }),
    "a page": (text) => ({ body: `<html><title>${text}</title>${text}</html>` }),
    headers: (text) => ({
      headers: Object.fromEntries(["Location", "Server", "Set-Cookie", "WWW-Authenticate"].map((name) => [name, text])),
    }),
  })) {
    it(`has no token, credential, host, user or identity that the server puts in ${where}`, async () => {
      let echoes;
      const result = await findings(USER, (sandbox) => {
        const echo = (body) => {
          const { password, url } = sandbox.args;
          echoes = [body.access_token, body.refresh_token, body.identity.slice(7, -1), ...STRANGERS];
          const all = [...echoes, body.identity, password, encodeURIComponent(password), url, "zELDA", "ACMECORP"];
          // The client tries a busy server five times, and each try is an exchange.
          for (let index = 0; index < 5; index++) {
            const text = all.filter((_, at) => at % 5 === index).join(", then ");
            sandbox.inject({ on: "verify", reply: { status: 503, ...toReply(text) } });
          }
          return body;
        };
        sandbox.inject({ on: "login", reply: echo });
      });
      assert.equal(result.report.match(/"status": 503/g).length, 5);
      assertAnonymous(result, [...echoes, "internal", "carol", "Smith", "erin", "bob"]);
    });
  }

  for (const method of ["jwt", "certificate"]) {
    it(`has no name that only the ${method} tells`, async () => {
      const result = await findings(USER, (sandbox) => {
        sandbox.inject({ reply: { status: 401, body: { error: "denied", error_description: "No user Quimby here" } } });
        const { certificate, key } = sandbox.issueCertificate({ commonName: "quimby" });
        return { [`${method}-file`]: scratchFile(method === "jwt" ? sandbox.issueJwt("quimby") : certificate + key) };
      });
      assert.match(result.report, /No user \[redacted\] here/);
      assertAnonymous(result, ["quimby"]);
    });
  }

  it("has no name that a reason phrase echoes as UTF-8", async () => {
    const reasonPhrase = Buffer.from("No user Müller here").toString("latin1");
    const options = { users: { müller: "a-password" } };
    const { report } = await findings(options, (sandbox) => sandbox.inject({ reply: { status: 401, reasonPhrase } }));
    assert.match(report, /No user \[redacted\] here/);
  });

  it("has a failure of TLS without the names in it", async () => {
    const result = await findings({ ...USER, serverCertificate: "misnamed" });
    assert.match(result.report, /"fault": "ERR_TLS_CERT_ALTNAME_INVALID"/);
    assertAnonymous(result, ["other.example"]);
  });
});
