// Run the `pulumi package add` line that `install-plugin` prints, then `go mod tidy` and `pulumi up`.
// Give the password in VCERT_PASSWORD, which keeps it out of the state.
package main

import (
	"example.com/pulumi-venafi-token/sdk/go/venafitoken"
	"github.com/pulumi/pulumi/sdk/v3/go/pulumi"
)

func program(ctx *pulumi.Context) error {
	token, err := venafitoken.NewVenafiAccessToken(ctx, "ci", &venafitoken.VenafiAccessTokenArgs{
		Scope:         pulumi.String("certificate:manage"),
		RefreshWindow: pulumi.String("30d"),
	})
	if err != nil {
		return err
	}
	ctx.Export("venafi", token.Connection)
	ctx.Export("refreshAt", token.RefreshAt)
	return nil
}

func main() {
	pulumi.Run(program)
}
