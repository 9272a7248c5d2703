"""From a user's words, YAML files and addresses to the typed config."""
