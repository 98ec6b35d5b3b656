"""The `reachcad` command. Nothing here is a public Python interface."""
