import type { Inputs } from "../inputs";
import { Refusal } from "../vedauth/errors";
import { whatLoginLacks } from "./advice";
import { ProviderError } from "./errors";
import type { Grant } from "./grant";
import { complete, logIn, refresh } from "./login-and-refresh";
import { warnOfOtherUser } from "./notices";
import { loginWith } from "./settings";
import type { Step } from "./step-context";

/** Takes a resource's first grant. */
export async function firstGrant(step: Step, inputs: Inputs): Promise<Grant> {
  const login = loginWith(step.settings, inputs);
  let why = "There is no way to get a grant.";

  if (inputs.initialRefreshToken !== undefined) {
    const adopted = await refresh(step, inputs.initialRefreshToken);
    if (!(adopted instanceof Refusal)) return complete(step, adopted);
    if (!login && !adopted.byVedauth) throw adopted;
    const rejected = `\`initialRefreshToken\` was rejected (${adopted.answer})`;
    why = `${rejected}: it works once, and only with its own \`clientId\`. This run cannot log in instead.`;
    if (login) step.notices.warn(`${rejected}, so a login takes its place. Remove it.`);
  }

  if (!login) throw new ProviderError("login-needed", `${why} ${whatLoginLacks(step.settings, inputs)}`);
  const grant = await logIn(step, login);
  warnOfOtherUser(login, inputs, step.notices);
  return grant;
}
