name: pulumi-venafi-token
description: Runs the basic example
runtime: nodejs
# This must name a file. Given a folder, Pulumi would run the library and create nothing.
main: examples/basic/index.ts
