import { messageOf, ProviderError } from "./errors";
import type { Grant, RetiringGrant } from "./grant";
import type { Inputs } from "./inputs";
import { complete, logIn, refresh } from "./issue";
import { announce, deadToken, HOW_TO_LOG_IN } from "./notices";
import { plan, revokeAt, type Renewal } from "./plan";
import { revoke } from "./revoke";
import type { State } from "./state";
import type { Step } from "./step";
import { epochNow } from "./time";
import { VedauthError } from "./vedauth/errors";
import type { Login } from "./vedauth/server";

/** Carries out an update. The engine discards the outputs of one that throws, so only its first call may. */
export async function carryOut(step: Step, old: State, inputs: Inputs, renewal: Renewal | undefined): Promise<State> {
  let state: State = { ...old, settings: step.settings };
  if (renewal) state = await renew(step, state, renewal);

  // A refresh can reveal that the grant is about to end. Waiting for the next `up` would make that one change something.
  const action = plan(state, inputs, epochNow());
  const next = action.step === "replace" ? undefined : action.renewal;
  if (next?.by === "waiting") announce(next, state.grant, step.notices);
  if (next?.by === "login" && renewal?.by === "refresh") {
    try {
      state = await succeed(step, state, state.grant, next.login);
    } catch (error) {
      step.notices.warn(`The token was refreshed, but ${next.reason} and a login failed: ${messageOf(error)}`);
    }
  }
  return { ...state, retiring: await revokeDue(step, state.retiring) };
}

async function renew(step: Step, state: State, renewal: Renewal): Promise<State> {
  switch (renewal.by) {
    case "waiting":
      return state;
    case "failing":
      throw new ProviderError("login-needed", deadToken(renewal.reason));
    case "login":
      return succeed(step, state, state.grant, renewal.login);
    case "refresh": {
      const refreshed = await refresh(step, renewal.refreshToken, state.grant);
      if (!(refreshed instanceof VedauthError)) return { ...state, grant: await complete(step, refreshed) };

      if (!renewal.ifRejected) {
        throw new ProviderError("login-needed", `${refreshed.message} This run has no way to log in. ${HOW_TO_LOG_IN}`);
      }
      return succeed(step, state, { ...state.grant, refreshToken: undefined, rejected: true }, renewal.ifRejected);
    }
  }
}

async function succeed(step: Step, state: State, outgoing: Grant, login: Login): Promise<State> {
  const grant = await logIn(step, login);
  return { ...state, grant, retiring: [...state.retiring, { ...outgoing, retiredAt: grant.issuedAt }] };
}

async function revokeDue(step: Step, retiring: readonly RetiringGrant[]): Promise<RetiringGrant[]> {
  const kept: RetiringGrant[] = [];
  for (const grant of retiring) {
    if (epochNow() < revokeAt(grant, step.settings)) {
      kept.push(grant);
      continue;
    }
    const unrevoked = await revoke(step, grant);
    if (!unrevoked) continue;
    step.notices.warn(`A previous grant is not revoked yet, and the next \`pulumi up\` tries again. ${unrevoked.why}`);
    kept.push({ ...unrevoked.grant, retiredAt: grant.retiredAt, owed: true });
  }
  return kept;
}
