name: described
description: Makes with the dynamic provider what a YAML program makes with the plugin
runtime:
  name: nodejs
  options:
    typescript: false
main: index.js
