"""The words that every other folder shares. It imports no library and nothing else of ours."""
