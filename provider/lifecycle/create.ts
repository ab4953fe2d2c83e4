import type { Inputs } from "../inputs";
import { Refusal } from "../vedauth/errors";
import { describeMissingCredentials } from "./advice";
import { ProviderError } from "./errors";
import type { Grant } from "./grant";
import { logIn, refresh } from "./login-and-refresh";
import { warnOfOtherUser } from "./notices";
import { loginFor } from "./settings";
import type { OperationContext } from "./operation-context";

/** Gets a new resource its grant, by refreshing `initialRefreshToken` if there is one, or else by logging in. */
export async function createResource(context: OperationContext, inputs: Inputs): Promise<Grant> {
  const login = loginFor(context.settings, inputs);
  let why = "There is no way to get a grant.";

  if (inputs.initialRefreshToken !== undefined) {
    const adopted = await refresh(context, inputs.initialRefreshToken);
    if (!(adopted instanceof Refusal)) return adopted;
    if (!login && !adopted.byVedauth) throw adopted;
    const rejected = `\`initialRefreshToken\` was rejected (${adopted.statusAndDescription})`;
    why = `${rejected}: it works once, and only with its own \`clientId\`. This run cannot log in instead.`;
    if (login) context.notices.warn(`${rejected}, so this run logs in instead. You can remove that input.`);
  }

  if (!login) throw new ProviderError("login-needed", `${why} ${describeMissingCredentials(context.settings, inputs)}`);
  const grant = await logIn(context, login);
  warnOfOtherUser(login, inputs, context.notices);
  return grant;
}
