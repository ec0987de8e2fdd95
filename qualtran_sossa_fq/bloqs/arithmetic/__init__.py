"""Reversible arithmetic, built from And so that uncomputation is free."""
