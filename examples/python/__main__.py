"""Run the `pulumi package add` line that `install-plugin` prints, and then `pulumi up`.

The server, the client and the user come from stack config (venafi-token:url, ...) or the
VCERT_* variables. Give the password in VCERT_PASSWORD, which keeps it out of the state.
"""

import pulumi
import pulumi_venafi_token as venafi_token

# After a renewal the previous token works for another week, while consumers catch up.
token = venafi_token.VenafiAccessToken("shared", scope="certificate:manage", overlap="7d")

pulumi.export("venafi", token.connection)
pulumi.export("refreshAt", token.refresh_at)
