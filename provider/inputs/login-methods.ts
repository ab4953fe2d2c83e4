// The three ways to log in, each described once.
import type { Settings } from "./settings";
import type { InputName } from "./table";

/** The secret that a login presents. The state never holds it. A certificate is presented by TLS, from the settings. */
export type Credential =
  | { readonly kind: "password"; readonly password: string; readonly state?: string }
  | { readonly kind: "jwt"; readonly jwt: string }
  | { readonly kind: "certificate" };

export type LoginMethodName = Credential["kind"];

type CredentialValues = Pick<Settings, "clientCertificate"> & Partial<Record<"password" | "state" | "jwt", string>>;

interface LoginMethodDescription {
  /** Giving any one of these inputs selects the method. Messages name the first. */
  readonly selectedBy: readonly [InputName, ...InputName[]];
  /** The settings that the login needs besides `scope`. The state remembers them, so a later run may lack them. */
  readonly requires: readonly (InputName & keyof Settings)[];
  /** The method's credential, if the parsed inputs hold it. */
  readonly credentialIn: (values: CredentialValues) => Credential | undefined;
  /** The name to record as the grant's `user`. */
  readonly userOf: (settings: Settings) => string | undefined;
}

/** In order of precedence. The certificate comes last because, beside a password or a JWT, it is only there for TLS. */
export const LOGIN_METHODS: Readonly<Record<LoginMethodName, LoginMethodDescription>> = {
  password: {
    selectedBy: ["password"],
    requires: ["username"],
    credentialIn: ({ password, state }) => (password ? { kind: "password", password, state } : undefined),
    userOf: ({ username }) => username,
  },
  jwt: {
    selectedBy: ["jwt"],
    requires: [],
    credentialIn: ({ jwt }) => (jwt ? { kind: "jwt", jwt } : undefined),
    userOf: () => undefined,
  },
  certificate: {
    selectedBy: ["clientCertificate", "p12CertData"],
    requires: ["clientCertificate"],
    credentialIn: ({ clientCertificate }) => clientCertificate && { kind: "certificate" },
    userOf: ({ clientCertificate }) => clientCertificate?.subject.replaceAll("\n", ", "),
  },
};

export const LOGIN_METHOD_NAMES = Object.keys(LOGIN_METHODS) as readonly LoginMethodName[];

/** The method that a set of inputs selects, if any. */
export function selectedMethod(isGiven: (input: InputName) => boolean): LoginMethodName | undefined {
  return LOGIN_METHOD_NAMES.find((method) => LOGIN_METHODS[method].selectedBy.some(isGiven));
}

export function credentialIn(values: CredentialValues): Credential | undefined {
  return LOGIN_METHOD_NAMES.map((method) => LOGIN_METHODS[method].credentialIn(values)).find(Boolean);
}

/** The settings that a login by this method needs, and that are absent. */
export function missingSettings(method: LoginMethodName, settings: Settings): InputName[] {
  return (["scope", ...LOGIN_METHODS[method].requires] as const).filter((name) => settings[name] === undefined);
}

/** The method that made a grant, judging by its `user`. An adopted grant has no user, so it counts as a JWT's. */
export function methodOfUser(user: string | undefined, settings: Settings): LoginMethodName {
  return (["jwt", "certificate"] as const).find((it) => LOGIN_METHODS[it].userOf(settings) === user) ?? "password";
}
