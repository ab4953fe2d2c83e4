name: venafi-owner
description: A stack that owns a token and shares it with others
runtime: nodejs
main: index.ts
