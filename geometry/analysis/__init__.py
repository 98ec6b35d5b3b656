"""What else a workspace tells: orientations, dexterity and hazards."""
