"""One reader for each format of orbit file, and the choice of one body among many."""
