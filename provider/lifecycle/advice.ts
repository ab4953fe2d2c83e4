// Sentences that tell the user what to do next.
import type { Inputs } from "../inputs";
import { LOGIN_METHODS, missingSettings } from "../inputs/login-methods";
import { howToProvide, joinWithAnd } from "../inputs/missing";
import type { Settings } from "../inputs/settings";
import { Refusal, VedauthError } from "../vedauth/errors";
import type { Grant } from "./grant";
import { loginMethodOf } from "./settings";

/** Names the inputs that a run needs in order to log in. With no credential given, it assumes the grant's own method. */
export function describeMissingCredentials(settings: Settings, inputs: Inputs, grant?: Grant): string {
  const { credential, missingCertificatePart } = inputs;
  if (!credential && missingCertificatePart) return missingCertificatePart;
  const obtainedBy = loginMethodOf(grant ?? {}, settings) ?? "adopted";
  const wasAdopted = obtainedBy === "adopted";
  const method = credential?.kind ?? (wasAdopted ? "password" : obtainedBy);
  const missing = missingSettings(method, settings);
  const names = credential ? missing : [...new Set([...missing, LOGIN_METHODS[method].selectedBy[0]])];

  const advice = `${joinWithAnd(names.map((name) => `\`${name}\``))} ${names.length > 1 ? "are" : "is"} missing. ${howToProvide(names)}`;
  if (wasAdopted) return `${advice} You can give a \`jwt\` or a new \`initialRefreshToken\` instead.`;
  return names.includes("clientCertificate") ? `${advice} You can give \`p12CertData\` instead.` : advice;
}

/**
 * Advice for a failed read or delete. Pulumi gives those the state and not the program's inputs, so a corrected input
 * helps only once an `up` has saved it. That `up` must skip the read, which `refresh: always` would run first.
 */
export function savedSettingsAdvice(error: unknown): string | undefined {
  const aboutSettings = ["certificate-untrusted", "certificate-expired", "tls-failed", "blocked", "timeout"];
  if (!(error instanceof VedauthError) || !aboutSettings.includes(error.code)) return undefined;
  return "This step uses the settings in the state. If you correct one, save it first with `pulumi up --refresh=false`, in a run that changes nothing else.";
}

export const MOVED_SERVER_ADVICE =
  "If the server has moved, run `pulumi up` with its new address in `url` and its old one in `previousUrl`. " +
  "The token has to be in the program for that run.";

/** Whether a call failed without an answer from VEDauth itself, so that the server may no longer be at that address. */
export function isNotFromVedauth(error: unknown): boolean {
  return error instanceof VedauthError && !(error instanceof Refusal && error.byVedauth);
}

/** Whether the user has allowed this resource to give up on grants that it cannot revoke. */
export function isAbandoned(id: string): boolean {
  return (process.env.VENAFI_TOKEN_ABANDON ?? "").split(/[\s,]+/).includes(id);
}
