module venafi-go

go 1.26

require (
	example.com/pulumi-venafi-token/sdk/go v0.0.0
	github.com/pulumi/pulumi/sdk/v3 v3.277.0
)

replace example.com/pulumi-venafi-token/sdk/go => ./sdks/venafi-token
