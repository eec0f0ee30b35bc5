"""The published life tables with their bounds, and the values made from them."""
