// Runs an inline program with the workspace variables in its argument, and prints the decrypted state.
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
  await stack.up();
  console.log(JSON.stringify(await stack.exportStack()));
});
