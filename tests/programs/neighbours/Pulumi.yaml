name: neighbours
description: Lets code that is not ours handle a token
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
