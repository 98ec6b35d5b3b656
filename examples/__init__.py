"""Machine files and short scripts that ship with reachcad."""
