name: described
description: Makes with the class what a YAML program makes with the plugin
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
