name: venafi-teams
description: A stack that owns one token for each of several teams
runtime: nodejs
main: index.ts
