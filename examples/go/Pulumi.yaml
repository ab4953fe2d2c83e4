name: venafi-go
description: One token, with its settings from stack config (venafi-token:url, ...) or the VCERT_* variables
runtime: go
