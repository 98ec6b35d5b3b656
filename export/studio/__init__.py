"""The studio: a local page in which sliders move the machine and change its dimensions."""
