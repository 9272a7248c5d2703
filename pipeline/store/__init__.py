"""The run folder: its tables' layouts, its record, what it was made from, and reading it back."""
