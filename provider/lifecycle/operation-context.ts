import type { Inputs } from "../inputs";
import type { Settings } from "../inputs/settings";
import { hideSecrets } from "../redaction";
import type { VedauthClient } from "../vedauth/client";
import type { Server } from "../vedauth/server";
import type { LoginGate } from "./login-gate";
import type { MessageContext, Notices } from "./notices";
import type { State } from "./state";

const DEFAULT_TIMEOUT_SECONDS = 120;

/** What one create, read, update or delete needs in order to call the server and report to the user. */
export interface OperationContext extends MessageContext {
  readonly client: VedauthClient;
  readonly loginGate: LoginGate;
}

/** The settings for an operation, and the tokens and inputs that it has, if any. */
export type OperationData = Pick<State, "settings"> & Partial<State> & { readonly inputs?: Inputs };

/** An operation's data in which any setting may be missing, as it may be during `check`. */
type PartialOperationData = Omit<OperationData, "settings"> & { readonly settings: Partial<Settings> };

/** The resource's side of a `MessageContext`. */
type Reporter = Omit<MessageContext, "settings">;

/**
 * Runs an operation, and hides exact copies of its secrets in every notice and error that it produces. This does not
 * catch a secret that a server has echoed in another encoding, so pass any text from a server through `redact` first.
 * @param operation gets the notices to use, and the function that redacts them, for any text that it returns
 */
export async function withRedaction<T>(
  { secretInputs, notices }: Reporter,
  data: PartialOperationData,
  operation: (notices: Notices, hide: (text: string) => string) => T | Promise<T>,
): Promise<T> {
  const secrets = [...savedSecrets(secretInputs, data), ...credentialsIn(data.inputs)];
  const hide = (text: string): string =>
    hideSecrets(text, secrets, secretInputs.has("url") ? data.settings.url : undefined);
  const redacted: Notices = {
    progress: (text) => notices.progress(hide(text)),
    note: (text) => notices.note(hide(text)),
    warn: (text, ...details) => notices.warn(hide(text), ...details.map(hide)),
  };
  try {
    return await operation(redacted, hide);
  } catch (error) {
    if (error instanceof Error) error.message = hide(error.message);
    throw error;
  }
}

export async function createContext(
  { secretInputs, notices }: Reporter,
  data: OperationData,
  loginGate: LoginGate,
): Promise<OperationContext> {
  const { settings, inputs } = data;
  const client = await clientFor(settings, inputs, {
    secrets: savedSecrets(secretInputs, data),
    secretScope: secretInputs.has("scope") ? settings.scope : undefined,
    isUrlSecret: secretInputs.has("url"),
    showProgress: (line) => notices.progress(line),
  });
  return { settings, secretInputs, notices, loginGate, client };
}

/** Makes a client that never quotes the credentials in `inputs`. It is loaded only now, as most runs make no call. */
export async function clientFor(
  settings: Settings,
  inputs?: Inputs,
  options?: Partial<Server>,
): Promise<VedauthClient> {
  const { VedauthClient } = await import("../vedauth/client");
  const secrets = [...(options?.secrets ?? []), ...credentialsIn(inputs)];
  const { url, trustBundle, clientCertificate, timeout = DEFAULT_TIMEOUT_SECONDS } = settings;
  return new VedauthClient({ url, trustBundle, clientCertificate, timeout, ...options, secrets });
}

function savedSecrets(
  secretInputs: ReadonlySet<string>,
  { settings, grant, retiring = [] }: PartialOperationData,
): string[] {
  const tokens = [grant, ...retiring].flatMap((it) => [it?.accessToken, it?.refreshToken]);
  const names = (["username", "clientId"] as const).filter((name) => secretInputs.has(name));
  return [...tokens, ...names.map((name) => settings[name])].filter((secret) => secret !== undefined);
}

function credentialsIn(inputs: Inputs | undefined): string[] {
  const { password, jwt } = { password: undefined, jwt: undefined, ...inputs?.credential };
  return [inputs?.initialRefreshToken, password, jwt].filter((secret) => secret !== undefined);
}
