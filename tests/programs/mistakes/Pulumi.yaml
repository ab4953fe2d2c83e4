name: mistakes
description: Mistakes that people make in JavaScript, which VenafiAccessToken has to explain
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
