name: tokens
description: The program of the engine tests that no example fits
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
