"""The language server: `dsl.analysis` behind the protocol. Only `server` needs pygls."""
