"""Bloqs for the SOSSA and LCU walks, each decomposed to gates."""
