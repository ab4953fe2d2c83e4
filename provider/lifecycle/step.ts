import type { Inputs } from "../inputs";
import type { Settings } from "../inputs/settings";
import type { VedauthClient } from "../vedauth/client";
import type { Server } from "../vedauth/server";
import type { Grant } from "./grant";
import type { LoginGate } from "./login-gate";
import type { Notices } from "./notices";

const DEFAULT_TIMEOUT = 120;

/** What one create, read, update or delete works with. */
export interface Step {
  readonly settings: Settings;
  readonly client: VedauthClient;
  readonly gate: LoginGate;
  readonly notices: Notices;
}

/** The HTTP client loads on first use, since most runs send nothing. */
export async function clientFor(
  settings: Settings,
  held: readonly Grant[],
  inputs?: Inputs,
  observe?: Server["observe"],
): Promise<VedauthClient> {
  const { VedauthClient } = await import("../vedauth/client");
  const credential = inputs?.credential;
  const secrets = [
    ...held.flatMap((grant) => [grant.accessToken, grant.refreshToken]),
    inputs?.initialRefreshToken,
    credential?.kind === "password" ? credential.password : undefined,
    credential?.kind === "jwt" ? credential.jwt : undefined,
  ].filter((secret) => secret !== undefined);
  const { url, trustBundle, clientCertificate, timeout = DEFAULT_TIMEOUT } = settings;
  return new VedauthClient({ url, trustBundle, clientCertificate, timeout, secrets, observe });
}
