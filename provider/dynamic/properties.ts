// What the class tells the dynamic provider besides the inputs, since the host passes on neither a URN nor options.

/** The resource's name. */
export const RESOURCE_NAME = "__resourceName";

/** Tells the resource from all others, and is the same in every run. The provider keeps its credentials under it. */
export const HANDLE = "__handle";

/** A copy of the credentials. `ignoreChanges` puts an input's saved value in its place, and these have none. */
export const SPARE_CREDENTIALS = "__credentials";

/** The inputs that were given as Outputs. Pulumi drops one that resolves to nothing, and no variable may fill in. */
export const PROMISED = "__promised";

/** The plain inputs that are secret, which the host does not say. The outputs keep the list for read and delete. */
export const SECRET_INPUTS = "__secretInputs";

/** Which of `RISKY_OPTIONS` the resource has. */
export const OPTIONS = "__options";

export const RISKY_OPTIONS = {
  retainOnDelete:
    "Pulumi then skips the revocation, on a replace too, so the old token stays alive. " +
    "Remove the option and run `pulumi up` before you replace or destroy a token.",
  deleteBeforeReplace:
    "A replace then revokes the token before it logs in, so a login that fails leaves no token at all. Remove the option.",
} as const;
