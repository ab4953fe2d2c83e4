name: venafi-dependent
description: A token that another resource of the same stack calls the server with
runtime: nodejs
main: index.ts
