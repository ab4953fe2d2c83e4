name: bare
description: Holds a token where the package cannot protect it
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
