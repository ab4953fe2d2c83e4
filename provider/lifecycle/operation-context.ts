import type { Inputs } from "../inputs";
import type { Settings } from "../inputs/settings";
import type { VedauthClient } from "../vedauth/client";
import type { Server } from "../vedauth/server";
import type { LoginGate } from "./login-gate";
import { redactSecretHost, type MessageContext, type Notices } from "./notices";
import type { State } from "./state";

const DEFAULT_TIMEOUT_SECONDS = 120;

/** What one create, read, update or delete needs in order to call the server and report to the user. */
export interface OperationContext extends MessageContext {
  readonly client: VedauthClient;
  readonly loginGate: LoginGate;
  readonly notices: Notices;
}

export type Operation<T> = (context: OperationContext) => Promise<T>;

/** The settings for an operation, and the tokens and inputs that it has, if any. */
export type OperationData = Pick<State, "settings"> & Partial<State> & { readonly inputs?: Inputs };

/** Runs an operation that calls the server. If `url` is secret, its host is hidden in any error that is thrown. */
export async function runOperation<T>(context: OperationContext, operation: Operation<T>): Promise<T> {
  return operation(context).catch((error: unknown) => {
    if (error instanceof Error) error.message = redactSecretHost(context, error.message);
    throw error;
  });
}

/** Makes the client and the notices for an operation, both of which redact that operation's secrets. */
export async function createContext(
  { secretInputs, notices, loginGate }: Omit<OperationContext, "client" | "settings">,
  { settings, grant, retiring = [], inputs }: OperationData,
): Promise<OperationContext> {
  const ifSecret = (name: "username" | "clientId" | "scope"): string | undefined =>
    secretInputs.has(name) ? settings[name] : undefined;
  const tokens = [grant, ...retiring].flatMap((it) => [it?.accessToken, it?.refreshToken]);
  const secrets = [...tokens, ifSecret("username"), ifSecret("clientId")].filter((secret) => secret !== undefined);
  const redact = (text: string): string => redactSecretHost({ settings, secretInputs }, text);
  const client = await clientFor(settings, inputs, {
    secrets,
    secretScope: ifSecret("scope"),
    isUrlSecret: secretInputs.has("url"),
    showProgress: (line) => notices.progress(redact(line)),
  });

  const warn = (text: string, ...details: string[]): void => notices.warn(redact(text), ...details.map(redact));
  return { settings, secretInputs, loginGate, client, notices: { ...notices, warn } };
}

/** Makes a client that never prints the credentials in `inputs`. It is loaded only now, as most runs make no call. */
export async function clientFor(
  settings: Settings,
  inputs?: Inputs,
  options?: Partial<Server>,
): Promise<VedauthClient> {
  const { VedauthClient } = await import("../vedauth/client");
  const { password, jwt } = { password: undefined, jwt: undefined, ...inputs?.credential };
  const secrets = [...(options?.secrets ?? []), inputs?.initialRefreshToken, password, jwt].flatMap((it) => it ?? []);
  const { url, trustBundle, clientCertificate, timeout = DEFAULT_TIMEOUT_SECONDS } = settings;
  return new VedauthClient({ url, trustBundle, clientCertificate, timeout, ...options, secrets });
}
