"""What each kind of result writes, in any of its formats."""
