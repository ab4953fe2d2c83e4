import type { Inputs } from "../inputs";
import { describeHiddenCharacters } from "../values/hidden-characters";
import { describeMalformedRefreshToken } from "../values/refresh-token";
import { Refusal, sentences } from "../vedauth/errors";
import { describeMissingCredentials } from "./advice";
import { ProviderError } from "./errors";
import type { Grant } from "./grant";
import { adopt, logIn } from "./login-and-refresh";
import { warnOfOtherUser } from "./notices";
import { loginFor } from "./settings";
import type { OperationContext } from "./operation-context";

/** Gets a new resource its grant, by refreshing `initialRefreshToken` if there is one, or else by logging in. */
export async function createResource(context: OperationContext, inputs: Inputs): Promise<Grant> {
  const login = loginFor(context.settings, inputs);
  let why = "There is no way to get a grant.";

  if (inputs.initialRefreshToken !== undefined) {
    const adopted = await adopt(context, inputs.initialRefreshToken);
    if (!(adopted instanceof Refusal)) return adopted;
    const hints = sentences(
      describeMalformedRefreshToken(inputs.initialRefreshToken),
      describeHiddenCharacters("clientId", context.settings.clientId),
    );
    adopted.addToSummary(hints);
    if (!login && !adopted.byVedauth) throw adopted;
    const rejected = `\`initialRefreshToken\` was rejected (${adopted.statusAndDescription})`;
    const cause = hints || "It works only once, and only with the `clientId` that it was issued to.";
    why = `${rejected}. ${cause} This run cannot log in instead.`;
    if (login) context.notices.warn(sentences(`${rejected}, so this run logs in instead. You can remove it.`, hints));
  }

  if (!login) throw new ProviderError("login-needed", `${why} ${describeMissingCredentials(context.settings, inputs)}`);
  const grant = await logIn(context, login);
  warnOfOtherUser(login, inputs, context.notices);
  return grant;
}
