name: venafi-consumer
description: A stack that uses the token of the owner stack
runtime: nodejs
main: index.ts
