// What the class tells the dynamic provider besides the inputs, since the host passes on neither a URN nor options.

/** The resource's name. */
export const RESOURCE_NAME = "__resourceName";
