"""Kit colours, and from them each person's role and team, and the end that each team defends."""
