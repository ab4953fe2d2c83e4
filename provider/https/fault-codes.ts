/** The error codes for a request that got no complete reply. `docs/errors.md` has a row for each. */
export const FAULT_CODES = [
  "unreachable",
  "timeout",
  "proxy-refused",
  "certificate-untrusted",
  "certificate-expired",
  "certificate-misnamed",
  "certificate-invalid",
  "tls-failed",
  "unexpected-reply",
] as const;

export type FaultCode = (typeof FAULT_CODES)[number];

export type Diagnosis = readonly [FaultCode, description: string, advice: string];
