"""Nuclear charges from the labels that files give their atoms."""

import re
from collections.abc import Mapping, Sequence

from ase.data import chemical_symbols

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.structures.text import listed, quoted

_ISOTOPES = {"d": 1, "t": 1}
_CHARGES = {symbol.lower(): z for z, symbol in enumerate(chemical_symbols) if z} | _ISOTOPES
_DUMMIES = {"x", "xx", "q", "bq", "gh", "du", "va", "vac"}


def _letters(label: str) -> str:
    return re.split("[^A-Za-z]", label, maxsplit=1)[0]


def element(label: str) -> int | None:
    """The nuclear charge that a label such as "Fe", "fe2+" or "Fe_pv" spells, if any."""
    return _CHARGES.get(_letters(label).lower())


def nuclear_charges(
    labels: Sequence[str],
    notes: list[str],
    *,
    free_form: bool = False,
    potentials: Mapping[str, str] | None = None,
) -> list[int]:
    """The nuclear charge of each atom. Whatever had to be interpreted is added to `notes`.

    Args:
        labels: One label an atom.
        notes: The list to add to.
        free_form: Whether other letters may follow the symbol, as in "Ow1" or "Feup".
        potentials: The name of each lower-case label's pseudopotential. It settles whether
            "Os" is osmium or a surface oxygen.
    """
    charges, isotopes, interpreted = {}, [], []
    for label in dict.fromkeys(labels):
        letters = _letters(label)
        charge = _charge(label, free_form, (potentials or {}).get(label.lower(), ""))
        charges[label], symbol = charge, chemical_symbols[charge]
        could_be_two = free_form and letters.isupper() and len(letters) == 2 and element(letters[0])
        if letters.lower() in _ISOTOPES:
            isotopes.append(letters.upper())
        elif letters.capitalize() != symbol or could_be_two:
            interpreted.append(f"{quoted(label)} as {symbol}")
    if isotopes:
        notes.append(f"Isotopes read as hydrogen: {', '.join(sorted(set(isotopes)))}.")
    if interpreted:
        notes.append(f"Labels read as elements: {listed(interpreted)}.")
    return [charges[label] for label in labels]


def _charge(label: str, free_form: bool, potential: str) -> int:
    letters = _letters(label).lower()
    if letters in _DUMMIES or label == "0":
        raise InputError(f"{quoted(label)} is a dummy atom, which has no nucleus: remove it")
    if re.fullmatch("[1-9][0-9]{0,2}", label) and int(label) < len(chemical_symbols):
        return int(label)
    spellings = [letters, letters[:2], letters[:1]] if free_form else [letters]
    candidates = [_CHARGES[spelling] for spelling in spellings if spelling in _CHARGES]
    if not candidates:
        raise InputError(f"{quoted(label)} is not the symbol of an element")
    charge = element(potential) or candidates[0]
    if charge not in candidates:
        raise InputError(
            f"the atom {quoted(label)} has the pseudopotential of another element, "
            f"{quoted(potential)}: make them agree"
        )
    return charge
