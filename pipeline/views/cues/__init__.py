"""What the pixels say about each shot, from which `views.labelling` tells live play from the rest."""
