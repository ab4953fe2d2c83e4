// Pulumi spends a quarter of a second in every command to derive a key from a passphrase. A stack whose key is kept by
// a key service does not, so most tests give their stacks this one. Pulumi encrypts the state in the same way with both.
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { afterTest } from "./cleanup";

/** Makes the workspace's new stacks use a loopback server that answers the two calls of Vault's transit engine. */
export async function useKeyService(workspace) {
  const server = createServer((request, response) => {
    json(request).then(
      ({ plaintext, ciphertext }: any) =>
        response.end(JSON.stringify({ data: { ciphertext: plaintext, plaintext: ciphertext } })),
      () => response.destroy(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close());
  workspace.secretsProvider = "hashivault://tests";
  workspace.env.VAULT_SERVER_URL = `http://127.0.0.1:${server.address()["port"]}`;
}
