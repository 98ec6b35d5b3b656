"""A motion's envelope as a light, checked mesh."""
