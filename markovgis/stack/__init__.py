"""From survey files to a cube of states: 0 uninfested, 1 infested, 255 unknown."""
