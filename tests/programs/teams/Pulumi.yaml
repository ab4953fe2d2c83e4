name: teams
description: Exports tokens inside a component and a plain object or, given OWNER, reads them from that stack
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
