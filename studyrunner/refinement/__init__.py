"""What improves the best transfers of a grid."""
