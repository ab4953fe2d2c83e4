name: mistakes
description: What people write in JavaScript, and the class has to explain
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
