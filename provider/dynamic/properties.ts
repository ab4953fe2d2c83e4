// Extra properties that `VenafiAccessToken` sends with its inputs, because a dynamic provider gets no URN or options.

/** The resource's name. */
export const RESOURCE_NAME = "__resourceName";

/** A key that identifies the resource in every run. The provider keeps the resource's credentials under it. */
export const RESOURCE_KEY = "__handle";

/** A copy of the credentials, since `ignoreChanges` puts an input's saved value in its place and these have none. */
export const CREDENTIALS_COPY = "__credentials";

/** The inputs that were Outputs or promises. If one resolves to nothing, no variable may take its place. */
export const ASYNC_INPUTS = "__promised";

/** The outputs that were saved as secrets because of secret inputs. Pulumi does not tell a dynamic provider's diff. */
export const DERIVED_SECRET_OUTPUTS = "__secretOutputs";

/** Which of `RISKY_OPTIONS` the resource has. */
export const OPTIONS = "__options";

export const RISKY_OPTIONS = {
  retainOnDelete:
    "Pulumi then skips the revocation, on a replace too, so the old token stays alive. " +
    "Remove the option and run `pulumi up` before you replace or destroy a token.",
  deleteBeforeReplace:
    "A replace then revokes the token before it logs in, so a login that fails leaves no token at all. Remove the option.",
} as const;
