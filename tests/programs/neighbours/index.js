// Each way in which Pulumi's SDK can come to log a token. COPIES are the folders of two more copies of that SDK.
const { setImmediate } = require("node:timers/promises");
const pulumi = require("@pulumi/pulumi");
const { getConnection, VenafiAccessToken } = require("pulumi-venafi-token");

const { OWNER, VERSION, COPIES } = process.env;
const [reader, declarer] = JSON.parse(COPIES);

function passToProvider({ runtime }, accessToken) {
  runtime.invoke("standin:index:lookUp", { accessToken });
  runtime.call("standin:index:Certificate/lookUp", { accessToken });
}

module.exports = async () => {
  // This is all that the plugin's generated SDK does.
  new pulumi.CustomResource("venafi-token:index:VenafiAccessToken", "plugin", {}, { version: VERSION });
  const plain = new pulumi.StackReference("plain", { name: OWNER }).getOutput("venafi");
  passToProvider(pulumi, plain.accessToken);

  await setImmediate();
  const read = getConnection(new (require(reader).StackReference)("late", { name: OWNER }), "venafi");

  await setImmediate();
  const library = require(declarer);
  passToProvider(library, new VenafiAccessToken("class").accessToken);
  return { read };
};
