import type { Inputs } from "../inputs";
import type { Settings } from "../inputs/settings";
import type { VedauthClient } from "../vedauth/client";
import type { Server } from "../vedauth/server";
import type { Grant } from "./grant";
import type { LoginGate } from "./login-gate";
import type { About, Notices } from "./notices";

const DEFAULT_TIMEOUT = 120;

/** What one create, read, update or delete works with. */
export interface Step extends About {
  readonly client: VedauthClient;
  readonly gate: LoginGate;
  readonly notices: Notices;
}

export interface ClientOptions {
  /** The grants whose tokens no message may repeat, besides the credentials among the inputs. */
  readonly held?: readonly Grant[];
  readonly inputs?: Inputs;
  /** More that none may repeat. */
  readonly hidden?: readonly (string | undefined)[];
  readonly secretScope?: string;
  readonly observe?: Server["observe"];
}

/** The HTTP client loads on first use, since most runs send nothing. */
export async function clientFor(
  settings: Settings,
  { held = [], inputs, hidden = [], secretScope, observe }: ClientOptions,
): Promise<VedauthClient> {
  const { VedauthClient } = await import("../vedauth/client");
  const credential = inputs?.credential;
  const secrets = [
    ...held.flatMap((grant) => [grant.accessToken, grant.refreshToken]),
    ...hidden,
    inputs?.initialRefreshToken,
    credential?.kind === "password" ? credential.password : undefined,
    credential?.kind === "jwt" ? credential.jwt : undefined,
  ].filter((secret) => secret !== undefined);
  const { url, trustBundle, clientCertificate, timeout = DEFAULT_TIMEOUT } = settings;
  return new VedauthClient({ url, trustBundle, clientCertificate, timeout, secrets, secretScope, observe });
}
