name: venafi-python
description: A stack that owns a token and shares it with others
runtime: python
main: __main__.py
