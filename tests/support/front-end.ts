// What stands between the provider and a sandbox in a random history. It loses, refuses and rewrites calls, and keeps
// a log of what the server did and of what the provider was told.
import { replace } from "./cleanup";

/** Less than the default `timeout`, and more than half of it. */
const SLOW_SECONDS = 70;
const NO_HEADER = "Authorization:Bearer parameter is missing or empty.";

const page = (status, title) => ({ status, body: `<html><title>${title}</title></html>` });
const busy = (status, seconds = 1) => ({ status, headers: { "Retry-After": `${seconds}` } });
const envoy = (reason) => ({
  status: 503,
  body: `upstream connect error or disconnect/reset before headers. reset reason: ${reason}`,
});

/** The server carries the call out, and the provider gets `outcome`. */
const losing = (outcome) => (act) => (act(), outcome);
const rewriting = (statuses, rewrite) => (act) => {
  const answer = act();
  return statuses.includes(answer.status) ? rewrite(answer.status) : answer;
};
const changingTokens = (change) => (act) => {
  const answer = act();
  return answer.body?.access_token ? { ...answer, body: change(answer.body) } : answer;
};
const slow = (act) => ({ ...act(), delay: SLOW_SECONDS });

/** What each fault makes of a call. `act` passes the call on to the server, and returns its answer. */
const FAULTS = {
  ...Object.fromEntries([429, 500, 502, 503, 504].map((status) => [`a ${status}`, () => busy(status)])),
  "a reset": () => "reset",
  "a cut-off reply": () => "cut-off",
  silence: () => "hang",
  "Envoy finds no server": () => envoy("connection failure"),
  "lost to a reset": losing("reset"),
  "lost to a 502": losing({ status: 502 }),
  "lost to a 504": losing({ status: 504 }),
  "lost to silence": losing("hang"),
  "lost by Envoy": losing(envoy("connection termination")),
  slow,
  "slow after a 503": (act, { isFirst }) => (isFirst ? busy(503, SLOW_SECONDS) : slow(act)),
  "202 after revoking": (act, { name }) => (name === "revoke" ? losing({ status: 202 })(act) : act()),
  "401 as a page": rewriting([401], (status) => page(status, "Unauthorized")),
  "401 as a 503": rewriting([401], () => busy(503)),
  "401 as a sign-in page": rewriting([401], () => page(200, "Sign in")),
  "errors as pages": rewriting([400, 401, 403], (status) => page(status, "Server Error")),
  "IIS 403": () => page(403, "403 - Forbidden"),
  "HTML 200": () => page(200, "Sign in"),
  redirect: () => ({ status: 307, headers: { Location: "/elsewhere" } }),
  huge: losing({ status: 200, body: Buffer.alloc(1024 * 1024 + 1, " ") }),
  echo: (_, { secrets }) => ({
    status: 500,
    body: { error: "server_error", error_description: `\x1b[31m ${secrets.join(" ")}` },
  }),
  "bare reply": changingTokens(({ access_token, refresh_token }) => ({ access_token, refresh_token })),
  "odd reply": changingTokens((body) => ({ ...body, expires: "soon", scope: null, identity: body.access_token })),
  "no refresh token": changingTokens((body) => ({ ...body, refresh_token: undefined })),
  "no Authorization header": (act, { name, isLegacy }) => {
    if (name !== "verify" && name !== "revoke") return act();
    if (isLegacy) return { status: 401, reasonPhrase: NO_HEADER };
    return { status: 401, body: { error: "invalid_token", error_description: NO_HEADER } };
  },
};

export const FAULT_NAMES = Object.keys(FAULTS);

function refusalOf({ by, status, code, words }) {
  if (by === "IIS") return page(status, words);
  if (by === "an old VEDauth") return { status, reasonPhrase: words };
  return { status, body: { error: code, error_description: words } };
}

/** One call, as the front end saw it. */
export interface Exchange {
  readonly sandbox;
  readonly name: string;
  /** The `url` that the call was sent to. */
  readonly url: string;
  readonly path: string;
  readonly password?: string;
  /** The access token or refresh token that was sent. */
  readonly token?: string;
  /** Whether the access token of that token's grant worked when the call arrived, and was not a thief's. */
  readonly wasWorking: boolean;
  /** The kind of fault that the call met. */
  readonly fault?;
  /** The server's own answer, if the call got that far. */
  answer?;
  /** The status that the provider got, or what happened to the connection instead. */
  outcome?: number | string;
}

export class FrontEnd {
  private exchanges: Exchange[] = [];
  private faults = [];
  private secrets = { login: [], tokens: [] };
  private server;

  /** @param wait lets some seconds pass, and returns false if the provider's timeout strikes first */
  constructor(
    private readonly sandbox,
    private readonly ledger,
    private readonly wait: (seconds: number) => boolean,
  ) {
    const { endpoints } = sandbox;
    const answer = endpoints.answer.bind(endpoints);
    replace(endpoints, "answer", (request) => this.handle(request, () => answer(request)));
  }

  /**
   * Sets the faults for one token's command, whose calls are then added to `exchanges`.
   * @param secrets what a fault may echo in its reply to a login, and to the other calls
   */
  expect(server, faults, secrets, exchanges: Exchange[]) {
    this.faults = faults.map((fault) => ({ ...fault, met: 0 }));
    Object.assign(this, { server, secrets, exchanges });
  }

  private handle({ name, path, body, accessToken }, answer) {
    const { sandbox, ledger, server } = this;
    const fault = this.faults.find(({ on = name, kind, times, met }) => {
      return on.includes(name) && met < times + Number(kind === "slow after a 503");
    });
    const token = accessToken ?? body.refresh_token;
    const exchange: Exchange = {
      ...{ sandbox, name, path, token, password: body.password, fault: fault?.kind },
      url: new URL(sandbox.url).origin + path.slice(0, path.indexOf("/vedauth/")),
      wasWorking: sandbox.accepts(ledger.grantOf(token)?.accessToken) && !ledger.grantOf(token).isStolen,
    };
    this.exchanges.push(exchange);

    const act = () => {
      exchange.answer = answer();
      ledger.noteAnswer(exchange);
      const isHidden = name === "login" && exchange.answer.status === 401 && server.hides401As;
      return isHidden ? { status: server.hides401As } : exchange.answer;
    };
    const secrets = name === "login" ? this.secrets.login : this.secrets.tokens;
    const call = { name, secrets, isLegacy: server.legacy, isFirst: fault && fault.met++ === 0 };
    let outcome;
    if (!fault) outcome = act();
    else outcome = fault.kind.by ? refusalOf(fault.kind) : FAULTS[fault.kind](act, call);

    // A slow reply counts as delivered even if the provider gives up on it, since it comes within the `timeout`.
    ledger.noteDelivery(outcome.body);
    if (!this.wait(outcome === "hang" ? Infinity : (outcome.delay ?? 0))) outcome = "hang";
    exchange.outcome = outcome.status ?? outcome;
    return outcome;
  }
}
