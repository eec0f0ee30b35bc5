"""A pension scheme's member file. No message quotes a cell, since each is somebody's record."""

from .reader import Members, members_as_read, read_members

__all__ = ["Members", "members_as_read", "read_members"]
