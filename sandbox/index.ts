export { startSandbox } from "./start";
export type {
  Call,
  CallName,
  CertificateOptions,
  Fault,
  GrantRecord,
  IssuedCertificate,
  Sandbox,
  SandboxOptions,
  SandboxSettings,
} from "./types";
