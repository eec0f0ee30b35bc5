"""The sections of the settings that change a number. They are light to import."""
