"""target=catalogue: a study of every body in a file, through a funnel."""
