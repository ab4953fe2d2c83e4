const pulumi = require("@pulumi/pulumi");
const { getConnection, VenafiAccessToken } = require("pulumi-venafi-token");

class Team extends pulumi.ComponentResource {
  constructor(name) {
    super("test:index:Team", name);
    this.token = new VenafiAccessToken(name, {}, { parent: this });
    this.registerOutputs({ token: this.token });
  }
}

if (process.env.OWNER) {
  const owner = new pulumi.StackReference(process.env.OWNER);
  for (const path of process.env.PATHS.split(" ")) exports[path] = getConnection(owner, path);
} else {
  const [web, api] = [new Team("web"), new Team("api")];
  exports.component = api;
  exports.teams = { web: web.token.connection, "example.com": { api: api.token }, both: web.token.connection };
  exports["teams.both"] = api.token.connection;
}
