"""What everything uses: arrays, errors and users' text."""
