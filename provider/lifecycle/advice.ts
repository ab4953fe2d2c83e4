// The next thing to do, from what this run has and lacks.
import type { Inputs } from "../inputs";
import { howToGive, listed } from "../inputs/gaps";
import type { Settings } from "../inputs/settings";
import type { InputName } from "../inputs/table";
import { VedauthError } from "../vedauth/errors";
import type { LoginMethod } from "../vedauth/server";
import { subjectOf, type Grant } from "./grant";

/** For a run that cannot log in. It is taken to want the method that made `grant`. */
export function whatLoginLacks(settings: Settings, { credential, incomplete }: Inputs, grant?: Grant): string {
  if (!credential && incomplete) return incomplete;
  const wasAdopted = grant?.user === undefined && settings.initialRefreshTokenDigest !== undefined;
  const method = credential?.kind ?? (wasAdopted ? "password" : methodOf(settings, grant));
  const names: InputName[] = [];
  if (settings.scope === undefined) names.push("scope");
  if (method === "password" && settings.username === undefined) names.push("username");
  if (!credential || names.length === 0) names.push(method === "certificate" ? "clientCertificate" : method);

  const advice = `${listed(names.map((name) => `\`${name}\``))} ${names.length > 1 ? "are" : "is"} missing. ${howToGive(names)}`;
  if (wasAdopted) return `${advice} A \`jwt\` or a new \`initialRefreshToken\` serves as well.`;
  return names.includes("clientCertificate") ? `${advice} \`p12CertData\` serves as well.` : advice;
}

function methodOf({ clientCertificate }: Settings, grant?: Grant): LoginMethod["kind"] {
  if (grant?.user === undefined) return "jwt";
  return grant.user === subjectOf(clientCertificate) ? "certificate" : "password";
}

/**
 * Read and delete are not given the program's inputs, so correcting one does not help them. Nor does a plain `up`, in a
 * project that has `refresh: always`.
 */
export function howToRecord(error: unknown): string | undefined {
  const aboutSettings = ["certificate-untrusted", "certificate-expired", "tls-failed", "blocked", "timeout"];
  if (!(error instanceof VedauthError) || !aboutSettings.includes(error.code)) return undefined;
  return "This step uses the settings in the state: record new ones, and no other change, with `pulumi up --refresh=false`.";
}

export function isAbandoned(id: string): boolean {
  return (process.env.VENAFI_TOKEN_ABANDON ?? "").split(/[\s,]+/).includes(id);
}
