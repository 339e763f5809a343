"""The values of a parameter at which another design becomes the best, found with no grid."""
