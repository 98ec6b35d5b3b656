"""OpenCASCADE: shared calls, and the process that runs them under a time limit."""
