"""Structure files and ASE objects, read through `System.from_file` and `System.from_atoms`."""

FORMATS = ("cif", "poscar", "xyz", "espresso-in", "espresso-out")

__all__ = ["FORMATS"]
