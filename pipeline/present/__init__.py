"""Results for people and for other tools: the overlay, the review page and the exports."""
