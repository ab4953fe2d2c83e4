# One token, with its settings from stack config (venafi-token:url, ...) or the VCERT_* variables.
name: venafi-yaml
runtime: yaml
resources:
  ci:
    type: venafi-token:VenafiAccessToken
    properties:
      scope: certificate:manage
outputs:
  venafi: ${ci.connection}
  refreshAt: ${ci.refreshAt}
