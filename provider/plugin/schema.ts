// The package schema, from which Pulumi generates each language's SDK and its documentation.
import { INPUTS, PACKAGE, type InputDescription } from "../inputs/table";
import { CONNECTION, OUTPUTS, type OutputDescription } from "../lifecycle/output-table";

export const TOKEN_TYPE = `${PACKAGE}:index:VenafiAccessToken`;
const CONNECTION_TYPE = `${PACKAGE}:index:VenafiConnection`;

const TYPES: Record<InputDescription["type"] | OutputDescription["type"], object> = {
  string: { type: "string" },
  duration: { type: "string" },
  boolean: { type: "boolean" },
  number: { type: "number" },
  map: { type: "object", additionalProperties: { $ref: "pulumi.json#/Any" } },
  connection: { $ref: `#/types/${CONNECTION_TYPE}` },
};

export function packageSchema(version: string): object {
  const inputs = Object.fromEntries(Object.entries(INPUTS).map(([name, input]) => [name, inputOf(input)]));
  const respectSchemaVersion = true;
  return {
    name: PACKAGE,
    displayName: "Venafi token",
    version,
    description: "A Venafi access token that logs in, renews and revokes itself.",
    config: { variables: inputs },
    provider: {
      description: "Defaults for its tokens. Pulumi saves them in the state, a credential too, though encrypted.",
      inputProperties: inputs,
    },
    resources: {
      [TOKEN_TYPE]: {
        description:
          "A Venafi access token. Create logs in, `pulumi up` renews it before it expires, and delete revokes it. " +
          "An input that is absent comes from the provider resource or stack config, then from the variable that it names.",
        inputProperties: inputs,
        ...objectOf(OUTPUTS),
      },
    },
    types: {
      [CONNECTION_TYPE]: {
        description: "All that is needed to call the server with a token.",
        ...objectOf(CONNECTION),
      },
    },
    language: {
      csharp: { respectSchemaVersion },
      nodejs: { respectSchemaVersion },
      python: { respectSchemaVersion, pyproject: { enabled: true } },
      // The SDK is generated in the user's project. Nobody can publish one under this reserved domain.
      go: { respectSchemaVersion, importBasePath: "example.com/pulumi-venafi-token/sdk/go/venafitoken" },
    },
  };
}

/** The variable is only described. If it were declared as a default, the SDKs would read it and Pulumi save it. */
function inputOf({ type, secrecy, variable, description }: InputDescription): object {
  return {
    ...TYPES[type],
    description: variable ? `${description} Variable: \`${variable}\`.` : description,
    ...(secrecy !== "plain" && { secret: true }),
  };
}

function objectOf(outputs: Readonly<Record<string, OutputDescription>>): object {
  const entries = Object.entries(outputs);
  return {
    type: "object",
    properties: Object.fromEntries(
      entries.map(([name, { type, secret, description }]) => [name, { ...TYPES[type], description, secret }]),
    ),
    required: entries.filter(([, { optional }]) => !optional).map(([name]) => name),
  };
}
