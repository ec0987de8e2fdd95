"""The SOSSA walk."""
