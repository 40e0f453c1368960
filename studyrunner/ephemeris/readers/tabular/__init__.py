"""What all catalogues share: from text under headings to orbits, for one row or a million."""
