"""What the pixels say about each shot, from which `match.views` tells live play from the rest."""
