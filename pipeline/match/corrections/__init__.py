"""What a user corrects on the review page: the file, and its effect on the tables."""
