import assert from "node:assert/strict";
import { createPrivateKey } from "node:crypto";
import { INPUT_NAMES, INPUTS } from "../../provider/inputs/table";
import { describeHiddenCharacters } from "../../provider/values/hidden-characters";
import { setEnv } from "../support/cleanup";
import { HOUR } from "../support/clock";
import { failure, setUp } from "../support/driver";
import { scratchFile, toPkcs12 } from "../support/files";
import { HOSTS } from "../support/hosts";
import { jwtWith } from "../support/jwt";
import { driverUnder } from "../support/plugin-host";

describe("what is easy to overlook in a value", () => {
  for (const [values, expected] of [
    [['"secret"', "'secret'", "“secret”", "`secret`", ' "secret"\n'], /is wrapped in quotes/],
    [["secret\n", "secret\r\n"], /ends in a line break/],
    [[" secret", "\uFEFFsecret", "secret\u00A0"], /starts or ends with white space/],
    [["corp\tom"], /a tab \(\\t\).*double the backslash/],
    [["corp\nancy", "corp\rob", "corp\bob", "corp\x01"], /control character/],
    [["sec\u200Bret", "sec\u00A0ret"], /invisible character.*U\+(200B|00A0)/],
    [
      ["${SECRET}", "$SECRET", "$secret", "${{ secrets.X }}", "$(secret)", "%SECRET%", "{{ x }}", "a/$HOST"],
      /never exp/,
    ],
  ] as const) {
    it(`is named for ${JSON.stringify(values)}, without repeating it`, () => {
      for (const value of values) {
        const text = describeHiddenCharacters("password", value);
        assert.match(text, expected);
        assert.doesNotMatch(text, /secret|corp/i);
      }
    });
  }

  it("is nothing in an ordinary value", () => {
    for (const value of [
      "corp\\tom",
      "two words",
      "it's \"fine",
      "Pa$$WORD1",
      "a$B",
      "100%sure%",
      "pässwörd€",
      "{a}",
      '"',
    ])
      assert.equal(describeHiddenCharacters("password", value), "", value);
  });
});

describe("a refused value", () => {
  /** For each text input, a right value and the other inputs that make a run use it. */
  function rightValues(test, sandbox) {
    const issued = sandbox.issueCertificate();
    const noPassword = { username: undefined, password: undefined };
    const pem = {
      ...noPassword,
      clientCertificate: scratchFile(issued.certificate),
      clientKey: scratchFile(issued.key),
    };
    const p12 = () => ({
      ...noPassword,
      p12CertData: toPkcs12(test, issued, "p12-pass", []),
      p12CertPassword: "p12-pass",
    });
    const locked = createPrivateKey(issued.key).export({
      type: "pkcs8",
      format: "pem",
      cipher: "aes-256-cbc",
      passphrase: "k",
    });
    return {
      previousUrl: () => ({ previousUrl: sandbox.url }),
      jwt: () => ({ ...noPassword, jwt: sandbox.issueJwt() }),
      initialRefreshToken: () => ({ ...noPassword, initialRefreshToken: sandbox.issueGrant().refreshToken }),
      trustBundle: () => ({ trustBundle: scratchFile(sandbox.trustBundle) }),
      clientCertificate: () => pem,
      clientKey: () => pem,
      clientKeyPassword: () => ({ ...pem, clientKey: locked, clientKeyPassword: "k" }),
      p12CertData: () => ({ ...p12(), p12CertData: scratchFile(p12().p12CertData) }),
      p12CertPassword: p12,
      ...Object.fromEntries(["refreshWindow", "overlap", "timeout"].map((name) => [name, () => ({ [name]: "5m" })])),
      verifyOnUp: () => ({ verifyOnUp: "true" }),
    };
  }

  // Nothing ever refuses `state`.
  for (const name of INPUT_NAMES.filter((it) => INPUTS[it].type !== "map" && it !== "state")) {
    it(`of ${name} gets a message that names its quotes, or a variable that was never expanded`, async function () {
      const { stack, sandbox } = await setUp({ lockoutAfter: Infinity });
      stack.set(rightValues(this, sandbox)[name]?.());
      for (const [value, expected] of [
        [`'${stack.args[name]}'`, "is wrapped in quotes"],
        ["${VALUE}", "seems to contain a variable"],
      ]) {
        const { message } = await failure(stack.set({ [name]: value }).up());
        assert.ok(message.includes(`\`${name}\` ${expected}`), message);
      }
    });
  }

  for (const name of ["clientKeyPassword", "p12CertPassword"]) {
    it(`of ${name} that ends in a line break gets a message that says so once`, async function () {
      const { stack, sandbox } = await setUp();
      stack.set(rightValues(this, sandbox)[name]());
      const { message } = await failure(stack.set({ [name]: `${stack.args[name]}\n` }).up());
      assert.equal(message.match(/ends in a line break/g).length, 1, message);
    });
  }

  it("is not blamed for quotes or white space that its input accepts", async () => {
    const { stack, sandbox } = await setUp();
    for (const args of [{ trustBundle: '"/no/such/file"' }, { url: " http://a\n" }]) {
      assert.doesNotMatch((await failure(stack.set({ ...sandbox.args, ...args }).up())).message, /quotes|line break/);
    }
  });

  it("that is a url with a variable in its path names that when the server does not know the path", async () => {
    const { stack, sandbox } = await setUp();
    for (const path of ["${PREFIX}", "$PREFIX"]) {
      const { message } = await failure(stack.set({ url: `${sandbox.url}/${path}` }).up());
      assert.match(message, /`url` seems to contain a variable/);
    }
  });

  it("that is a Windows path with a tab in it names the tab", async () => {
    const { stack } = await setUp({}, { trustBundle: "C:\temp\\ca.pem" });
    assert.match((await failure(stack.up())).message, /a tab .*double the backslash/);
  });

  it("that is a live refresh token in quotes is not said to be used up, and stays usable", async () => {
    const { stack, sandbox } = await setUp({}, { password: undefined });
    const { refreshToken } = sandbox.issueGrant();
    const { message } = await failure(stack.set({ initialRefreshToken: `"${refreshToken}"` }).up());
    assert.doesNotMatch(message, /only once/);
    assert.equal(await stack.set({ initialRefreshToken: refreshToken }).up(), "create");
  });

  it("that is a JWT is described by its expiry, issuer and audience", async () => {
    const { stack, clock } = await setUp({}, { password: undefined });
    const [iss, aud] = ["https://ci.example.com\x1b[31m", ["sts", "vault"]];
    for (const [claims, expected] of [
      [
        { exp: clock.now - HOUR, iss, aud },
        `expired on ${clock.day(-1 / 24)}. Its issuer is "https://ci.example.com", and`,
      ],
      [{ exp: clock.now + HOUR, iss, aud }, 'and its audience is "sts" and "vault".'],
      [{ nbf: clock.now + HOUR }, `is not valid until ${clock.day(1 / 24)}. Its issuer is missing`],
      [{ exp: 1e300, aud: { a: 1 } }, "has no expiry"],
    ] as const) {
      const jwt = jwtWith(claims);
      const { message, code } = await failure(stack.set({ jwt }).up());
      assert.deepEqual([message.includes(expected), code], [true, "credentials-refused"], message);
      for (const part of jwt.split(".")) assert.ok(!message.includes(part));
    }
  });

  it("that is no password at all gets advice that names VCERT_PASSWORD before stack config", async () => {
    const { stack } = await setUp({}, { password: undefined });
    assert.match((await failure(stack.up())).message, /Set VCERT_PASSWORD.*stack config.*saved in the state/);
  });
});

for (const host of HOSTS) {
  describe(`under the ${host}, a jwt that is not a JWT`, () => {
    for (const jwt of ["/var/run/secrets/tokens/venafi.v1.jwt", "null", "Bearer a.b.c", '{"value":"x"}']) {
      it(`gets one warning on each run, and fails none, when it is ${jwt}`, async () => {
        const world = await setUp({}, { username: undefined, password: undefined });
        const stack = await driverUnder(host, world);
        await stack.set({ jwt: world.sandbox.issueJwt() }).up();
        assert.equal(stack.printed, "");
        setEnv({ VCERT_EXTERNAL_JWT: jwt });
        for (const command of ["preview", "up"]) {
          assert.equal(await stack.set({ jwt: undefined })[command](), "same");
          assert.match(stack.printed, /^warning: .*`jwt` is not a JWT.*\n$/);
          assert.ok(!stack.printed.includes(jwt));
        }
      });
    }
  });
}
