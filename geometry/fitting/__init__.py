"""Bodies against a workspace: clearances and the largest shapes."""
