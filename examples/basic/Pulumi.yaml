name: venafi-basic
description: One token, with its settings from stack config or the VCERT_* variables
runtime: nodejs
main: index.ts
