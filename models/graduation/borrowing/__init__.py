"""The default graduation, in which years, sexes and places borrow strength from each other."""
