name: venafi-cert-manager
description: A token for cert-manager, with its Secret and an Issuer
runtime: nodejs
main: index.ts
