import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../../tools/get-pulumi/cache";
import { sandboxForTest } from "../support/driver";
import { FIREWALL_PAGE } from "../support/echo";
import { scratchFile, toPkcs12 } from "../support/files";

/** Runs `check-server` with each file given as a pipe. A firewall refuses its login, so that it ends at once. */
async function checkWithPipes(sandbox, files, env = {}) {
  sandbox.inject({ reply: FIREWALL_PAGE });
  const pipes = Object.entries(files).map(([flag, content]) => `--${flag} <(cat '${scratchFile(content)}')`);
  const line = `"$0" "$1" check-server --url ${sandbox.url} --client-id pulumi --scope ssh --username ann ${pipes.join(" ")}`;
  const args = ["-c", line, process.execPath, join(ROOT, "dist/cli/index.js")];
  return new Promise<any>((resolve) =>
    execFile("bash", args, { env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ code: error?.code, stdout, stderr }),
    ),
  );
}

describe("check-server", () => {
  it("reads every file from a pipe", async function () {
    const sandbox = await sandboxForTest({ askForCertificate: "in-handshake" });
    const issued = sandbox.issueCertificate({ commonName: "robot" });
    const p12 = Buffer.from(toPkcs12(this, issued, "pass", []), "base64");
    const utf16 = Buffer.from(`\uFEFF${sandbox.trustBundle.replaceAll("\n", "\r\n")}`, "utf16le");
    for (const files of [
      { "trust-bundle": sandbox.trustBundle, "certificate-file": issued.certificate, "key-file": issued.key },
      { "trust-bundle": utf16, "p12-file": p12, "p12-password-file": "pass\n" },
    ]) {
      const { stderr } = await checkWithPipes(sandbox, { ...files, "password-file": "a-password\n" });
      const sent = sandbox.takeCalls().map(({ body, clientCertificate }) => [body.password, clientCertificate]);
      assert.deepEqual([stderr, sent], ["", [["a-password", "robot"]]]);
    }
  });

  it("says what is wrong with a pipe that holds no certificate", async () => {
    const files = { "trust-bundle": "Not found\n", "password-file": "a-password" };
    const { code, stderr } = await checkWithPipes(await sandboxForTest(), files);
    assert.deepEqual([code, /--trust-bundle holds no certificate/.test(stderr)], [2, true], stderr);
  });

  it("gives the evidence of a blocked call, names a password's quotes, and traces on stderr", async () => {
    const sandbox = await sandboxForTest();
    const files = { "trust-bundle": sandbox.trustBundle, "password-file": '"a-password"' };
    const { stdout, stderr } = await checkWithPipes(sandbox, files, { VENAFI_TOKEN_TRACE: "1" });
    assert.match(
      stdout,
      /^FAIL .*--password-file is wrapped in quotes.*administrator: time .*x-request-id "7f3a-0042"/,
    );
    assert.match(stderr, /^check-server: trace .*status 403.*support ID is: 4711081542"\n$/);
  });
});
