"""Road users without the system: from tracked objects, CAMs and VAMs to encounters."""
