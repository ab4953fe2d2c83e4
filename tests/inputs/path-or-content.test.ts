import assert from "node:assert/strict";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { parseInputs } from "../../provider/inputs";
import { isCredential } from "../../provider/inputs/sources";
import { afterTest } from "../support/cleanup";
import { sandboxForTest } from "../support/driver";
import { scratchFolder, toPkcs12 } from "../support/files";

/** Paths that also read as base64 or DER, or that hold a PEM boundary. */
const MISLEADING_PATHS = [
  "MPKI/root",
  "01-network/certs/corporate-issuing-ca-bundle-v2.pem",
  `MIGRATED/${"CorporateIssuingAuthority/".repeat(3)}file`,
  "-----BEGIN here/file",
];

/** For each input that takes a file: what it needs beside it, and the file in each form that people have it in. */
async function fileInputs(test) {
  const sandbox = await sandboxForTest();
  const { certificate, key } = sandbox.issueCertificate();
  const p12 = toPkcs12(test, { certificate, key }, "pass", []);
  const forms = (pem, der) => [
    Buffer.from(pem),
    Buffer.from(`\uFEFF${pem}`, "utf16le"),
    der,
    Buffer.from(der.toString("base64")),
  ];
  const [root, leaf] = [sandbox.trustBundle, certificate].map((pem) => new X509Certificate(pem));
  return [
    ["trustBundle", {}, forms(root.toString(), root.raw)],
    ["clientCertificate", { clientKey: key }, forms(leaf.toString(), leaf.raw)],
    [
      "clientKey",
      { clientCertificate: certificate },
      forms(key, createPrivateKey(key).export({ type: "pkcs8", format: "der" })),
    ],
    ["p12CertData", { p12CertPassword: "pass" }, [Buffer.from(p12, "base64"), Buffer.from(p12)]],
  ] as [any, object, Buffer[]][];
}

async function settingsOf(inputs) {
  const { inputs: parsed, invalidInputs } = await parseInputs(inputs);
  assert.deepEqual(invalidInputs, []);
  assert.ok(parsed.settings.trustBundle ?? parsed.settings.clientCertificate);
  return parsed.settings;
}

/** A value as the provider gets it, after Pulumi's own serializer. */
async function sent(value) {
  return pulumi.runtime.unwrapRpcSecret((await pulumi.runtime.serializeProperties("ci", { value })).value);
}

describe("an input that takes a path or content", () => {
  beforeEach(() => {
    const cwd = process.cwd();
    process.chdir(scratchFolder());
    afterTest(() => process.chdir(cwd));
  });

  it("is a path if the file exists, whatever its name looks like", async function () {
    for (const [name, others, [bytes]] of await fileInputs(this)) {
      const expected = await settingsOf({ ...others, [name]: bytes.toString("base64") });
      for (const path of MISLEADING_PATHS) {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, bytes);
        assert.deepEqual(await settingsOf({ ...others, [name]: path }), expected);
        assert.equal(isCredential(name, path), false);
      }
    }
  });

  it("is refused as both if the file is missing, and is not shown, because it may be a key", async function () {
    for (const [name, others] of await fileInputs(this)) {
      for (const path of [...MISLEADING_PATHS.slice(0, -1), "ca.pem"]) {
        const [message] = (await parseInputs({ ...others, [name]: path })).invalidInputs;
        assert.match(
          message,
          new RegExp(`^\`${name}\` .*not the path of a file .*\\(ENOENT\\). A relative path starts at`),
        );
        assert.ok(!message.includes(path), message);
      }
    }
    assert.equal(isCredential("clientKey", "MPKI/root"), true);
  });

  it("is not called a path when it is damaged PEM, and is told apart when it is binary that was read as text", async function () {
    const [[, , [pem, , der]]] = await fileInputs(this);
    const errorFor = async (trustBundle) => (await parseInputs({ trustBundle })).invalidInputs[0];
    assert.match(await errorFor(String(pem).slice(0, 200)), /^(?!.*path).*cut off or damaged/);
    assert.match(await errorFor(String(der)), /binary file that was read as text/);
  });

  it("may be a Buffer, alone or in a secret, a promise or an Output", async function () {
    const wrappers = [(it) => it, pulumi.secret, (it) => Promise.resolve(it), (it) => pulumi.output(1).apply(() => it)];
    for (const [name, others, forms] of await fileInputs(this)) {
      const expected = await settingsOf({ ...others, [name]: forms[0].toString("base64") });
      for (const value of forms.flatMap((bytes) => wrappers.map((wrap: any) => wrap(bytes))))
        assert.deepEqual(await settingsOf({ ...others, [name]: await sent(value) }), expected);
    }
  });

  it("has the limit of 1 MiB on a Buffer's bytes, and not on the larger form in which Pulumi sends it", async function () {
    const [[, , [pem]]] = await fileInputs(this);
    await settingsOf({ trustBundle: { ...Buffer.concat([pem, Buffer.alloc(150_000, "\n")]) } });
    const { invalidInputs } = await parseInputs({ trustBundle: Buffer.alloc(1024 * 1024 + 1) });
    assert.deepEqual(invalidInputs, ["`trustBundle` is over the limit of 1 MiB."]);
  });

  it("says what to pass in place of any other object, as does a text input that is given a Buffer", async () => {
    for (const value of [Buffer.alloc(0), new ArrayBuffer(8), { 0: 256 }, { 1: 45 }, [45]]) {
      const { invalidInputs } = await parseInputs({ clientKey: await sent(value) });
      assert.match(invalidInputs.join(), /^`clientKey` must be a string. Give the path of the file/);
    }
    for (const name of ["password", "jwt", "initialRefreshToken", "p12CertPassword"]) {
      const { invalidInputs } = await parseInputs({ [name]: await sent(Buffer.from("a")) });
      assert.match(invalidInputs.join(), new RegExp(`^\`${name}\` must be a string. If it is a Buffer, .*"utf8"`));
    }
  });
});
