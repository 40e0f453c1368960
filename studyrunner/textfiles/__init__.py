"""Text files as people save them: encodings, delimited tables, numbers and dates."""
