// Runs an inline program with the workspace variables and any config in its arguments.
// It prints the run's events and the decrypted state.
const { LocalWorkspace } = require("@pulumi/pulumi/automation");
const { VenafiAccessToken } = require("pulumi-venafi-token");

async function program() {
  process.env.VCERT_SCOPE = "ssh";
  new VenafiAccessToken("ci");
}

const options = {
  envVars: JSON.parse(process.argv[2]),
  projectSettings: { name: "inline", runtime: "nodejs", main: process.cwd() },
};

LocalWorkspace.createStack({ projectName: "inline", stackName: "test", program }, options).then(async (stack) => {
  if (process.argv[3]) await stack.setAllConfig(JSON.parse(process.argv[3]));
  let events = "";
  await stack.up({ onEvent: (event) => (events += JSON.stringify(event)) });
  console.log(JSON.stringify({ events, state: JSON.stringify(await stack.exportStack()) }));
});
