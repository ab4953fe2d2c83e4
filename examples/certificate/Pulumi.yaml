name: venafi-certificate
description: A token that logs in with a client certificate
runtime: nodejs
main: index.ts
