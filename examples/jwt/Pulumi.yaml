name: venafi-jwt
description: A token that logs in with the JWT of a CI job
runtime: nodejs
main: index.ts
