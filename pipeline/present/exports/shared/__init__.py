"""What several formats need: periods, squads, actions and file writing."""
