"""The models. Each is one file or folder here, and one line in the registry."""
