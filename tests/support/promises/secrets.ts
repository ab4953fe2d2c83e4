// The promises about what is shown and what is saved.
import assert from "node:assert/strict";
import { SECRET_OUTPUTS } from "../../../provider/lifecycle/output-table";
import type { Model, Turn } from "../model";
import { urlOf } from "./outputs";

export function checkNothingLeaks({ stack, ledger, world }: Model, { run, said, allBefore }: Turn) {
  const { password, jwt, initialRefreshToken, url, previousUrl } = stack.args;
  const credentials = [password, jwt, initialRefreshToken].filter(Boolean);
  const plain = Object.entries(stack.resource?.outputs ?? {}).filter(([name]) => !SECRET_OUTPUTS.includes(name));
  const visible = said + JSON.stringify([plain, stack.resource?.id]);
  for (const secret of [...ledger.delivered, ...credentials])
    assert.ok(!visible.includes(secret), "promise 4: no secret is shown");
  const decrypted = JSON.stringify([stack.resource, stack.pendingDeletes]);
  for (const secret of credentials) assert.ok(!decrypted.includes(secret), "promise 6: no credential is in the state");

  // Another token's address may be a secret.
  const own = [...allBefore.map(urlOf), ...(["up", "preview"].includes(run) ? [url, previousUrl] : [])].join(" ");
  for (const { host } of world.sandboxes.map((sandbox) => new URL(sandbox.url))) {
    assert.ok(own.includes(host) || !said.includes(host), "promise of separate servers: each has its own messages");
  }
}
