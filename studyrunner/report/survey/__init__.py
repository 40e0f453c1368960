"""The page of a survey, and the page that compares surveys."""
